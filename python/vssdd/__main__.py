"""The `vssdd` command."""

import signal
import sys

from vssdd import _native


def main() -> int:
    """Runs the command on `sys.argv`, and returns its exit status."""
    # The command handles Ctrl-C itself, and Python would raise for the same signal afterwards.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["vssdd", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
