"""One tool on one file, in a process of its own and under a cap on CPU time."""

import contextlib
import json
import math
import resource
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Allows for an interpreter's start, which is not counted.
SPARE_SECONDS = 2
# Ends a process that waits rather than works, and yet leaves room for a busy machine.
WALL_FACTOR = 5


@dataclass
class Run:
    """`miss` says why there is no result; then `seconds` is the cap."""

    seconds: float
    miss: str | None = None
    models: str | None = None
    sdd_size: int | None = None
    vs_size: int | None = None


class MissError(Exception):
    """The process gave no result."""


def build_vssdd() -> Path:
    """The release build of this checkout's command."""
    command = ["cargo", "build", "--release", "--bin", "vssdd", "--message-format", "json-render-diagnostics"]
    messages = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return Path(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def execute(command: list[str], cap: float) -> tuple[str, float]:
    """A command's output and its CPU seconds."""
    before, limit = children_seconds(), math.ceil(cap) + SPARE_SECONDS
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, errors="replace") as process:
        # Set from outside: a hook in the child would make it a copy of this process, and charge it for that.
        if sys.platform == "linux":
            with contextlib.suppress(ProcessLookupError):
                resource.prlimit(process.pid, resource.RLIMIT_CPU, (limit, limit))
        try:
            output, errors = process.communicate(timeout=WALL_FACTOR * limit)
        except subprocess.TimeoutExpired:
            raise MissError("time") from None
        finally:
            process.kill()
    seconds = children_seconds() - before
    if process.returncode == -signal.SIGKILL and seconds >= cap:
        raise MissError("time")
    if process.returncode != 0:
        raise MissError(f"status {process.returncode}: {errors.strip().rpartition(chr(10))[2]}")
    return output, seconds


@dataclass
class Tool:
    """A column of the results. vssdd has a command, and the peers run through peer.py."""

    name: str
    command: list[str] | None = None

    def run(self, cnf: Path, cap: float) -> Run:
        try:
            run = self.attempt(cnf, cap)
        except MissError as miss:
            return Run(cap, str(miss))
        return run if run.seconds <= cap else Run(cap, "time")

    def attempt(self, cnf: Path, cap: float) -> Run:
        if self.command:
            output, seconds = execute([*self.command, "--json", str(cnf)], cap)
            answer = json.loads(output)
            return Run(seconds, None, answer["models"], answer["sdd_size"], answer["vs_size"])
        result = cnf.with_suffix(".json")
        execute([sys.executable, str(Path(__file__).with_name("peer.py")), self.name, str(cnf), str(result)], cap)
        return Run(**json.loads(result.read_text()))
