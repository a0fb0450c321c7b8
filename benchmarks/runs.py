"""One tool on one file, in a process of its own and under a cap on CPU time."""

import contextlib
import json
import math
import os
import platform
import re
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Allows for an interpreter's start, which is not counted.
SPARE_SECONDS = 2
# Ends a process that waits rather than works, and yet leaves room for a busy machine.
WALL_FACTOR = 2
# Noise matters less in longer runs, and repeating them would take long.
REPEAT_BELOW_SECONDS = 1.0


@dataclass
class Run:
    """`miss` says why there is no result; then `seconds` is the cap. tididi-cnf's `sdd_size` is its pairs."""

    seconds: float
    miss: str | None = None
    models: str | None = None
    sdd_size: int | None = None
    vs_size: int | None = None
    wall_seconds: float | None = None
    # Of a weighted count above 0.
    log10: float | None = None


class MissError(Exception):
    """The process gave no result."""


def vssdd_command(given: Path | None) -> Path:
    """The given command by its full path, which is not sought in PATH, or else this checkout's release build."""
    if given:
        return given.resolve()
    command = ["cargo", "build", "--release", "--bin", "vssdd", "--message-format", "json-render-diagnostics"]
    messages = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return Path(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def describe_machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def limit_within(kind: int, wanted: int) -> tuple[int, int]:
    """The soft and hard limit of a resource for a child, which cannot have more than this process."""
    present = resource.getrlimit(kind)[0]
    allowed = wanted if present == resource.RLIM_INFINITY else min(wanted, present)
    return allowed, allowed


def execute(command: list[str], cap: float, memory: int | None = None) -> tuple[str, float]:
    """A command's output and its CPU seconds. `memory` caps its address space, in bytes."""
    limit = math.ceil(cap) + SPARE_SECONDS
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+", errors="replace") as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors, start_new_session=True)

        def end_with_children() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        # Set from outside: a hook in the child would make it a copy of this process, and charge it for that.
        if sys.platform == "linux":
            with contextlib.suppress(ProcessLookupError):
                resource.prlimit(process.pid, resource.RLIMIT_CPU, limit_within(resource.RLIMIT_CPU, limit))
                if memory:
                    resource.prlimit(process.pid, resource.RLIMIT_AS, limit_within(resource.RLIMIT_AS, memory))
        timer = threading.Timer(WALL_FACTOR * limit, end_with_children)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            end_with_children()
        if process.returncode == -signal.SIGKILL:
            raise MissError("time")
        output.seek(0)
        errors.seek(0)
        if process.returncode != 0:
            raise MissError(f"status {process.returncode}: {errors.read().strip().rpartition(chr(10))[2]}")
        return output.read(), usage.ru_utime + usage.ru_stime


@dataclass
class Tool:
    """A column of the results. vssdd has a command, and the peers run through peer.py."""

    name: str
    command: list[str] | None = None
    memory: int | None = None

    def measure(self, cnf: Path, cap: float, repeat: int) -> Run:
        """A short run is the median of several."""
        runs = [self.run(cnf, cap)]
        while len(runs) < repeat and runs[-1].miss is None and runs[-1].seconds < REPEAT_BELOW_SECONDS:
            runs.append(self.run(cnf, cap))
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def run(self, cnf: Path, cap: float) -> Run:
        try:
            run = self.attempt(cnf, cap)
        except MissError as miss:
            return Run(cap, str(miss))
        return run if run.seconds <= cap else Run(cap, "time")

    def attempt(self, cnf: Path, cap: float) -> Run:
        if self.command:
            began = time.monotonic()
            output, seconds = execute([*self.command, "--json", str(cnf)], cap, self.memory)
            wall_seconds, answer = time.monotonic() - began, json.loads(output)
            sizes, log10 = (answer["sdd_size"], answer["vs_size"]), answer.get("weighted_count_log10")
            return Run(seconds, None, answer["models"], *sizes, wall_seconds, log10)
        result = cnf.with_suffix(".json")
        peer = [sys.executable, str(Path(__file__).with_name("peer.py")), self.name]
        execute([*peer, str(cnf), str(result)], cap, self.memory)
        return Run(**json.loads(result.read_text()))
