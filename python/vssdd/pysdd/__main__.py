"""usage: python -m vssdd.pysdd (SCRIPT | -m MODULE | -c CODE) [ARGUMENT ...]

Runs a program as `python` would, with vssdd in place of PySDD, there and in the Python processes that it starts."""

import os
import sys


def _interpreter_options(words: list[str]) -> list[str]:
    """Without the last, which names this module, and its `-m`, which may be joined to it and to other flags."""
    *options, last = words
    if last.startswith("-"):
        flags = last.partition("m")[0]
    elif options and options[-1].startswith("-") and options[-1].endswith("m"):
        flags = options.pop()[:-1]
    else:
        flags = "-"
    return options if flags == "-" else [*options, flags]


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if arguments in ([], ["-m"], ["-c"]):
        print(__doc__, file=sys.stderr)
        return 2
    if sys.flags.ignore_environment or sys.flags.no_site:
        print("vssdd.pysdd: with -E, -I or -S, call vssdd.pysdd.install() in the program instead", file=sys.stderr)
        return 2

    startup = os.path.join(os.path.dirname(os.path.abspath(__file__)), "_startup")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [startup, os.environ.get("PYTHONPATH")]))
    # A fresh interpreter gives the program the `__main__`, the path and the tracebacks that it expects.
    command = [sys.executable, *_interpreter_options(sys.orig_argv[1 : -len(arguments)]), *arguments]
    if os.name == "posix":
        os.execv(sys.executable, command)
    import subprocess  # It takes as long to import as the interpreter to start.

    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
