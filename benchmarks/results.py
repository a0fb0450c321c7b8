"""The results of a benchmark, kept as JSON so that one tool can be run again alone."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from runs import Run

# The SDD package's count passes through doubles.
PYSDD_EXACT_BELOW = 2**53
# In the logarithm. Some of the published ones have only a few digits.
WEIGHTED_ERROR = 1e-6
PUBLISHED_ERROR = 2e-3


@dataclass
class Entry:
    """One file. `models`, `log10` and `paper` come from the folder's reference.json."""

    variables: int
    clauses: int
    models: str | None = None
    paper: dict[str, int] | None = None
    runs: dict[str, Run] = field(default_factory=dict)
    track: str = "mc"
    log10: float | None = None

    def counts(self) -> dict[str, str]:
        """The counts that must be equal, by their source."""
        counts = {tool: run.models for tool, run in self.runs.items() if run.models is not None}
        if self.models is not None:
            counts["reference"] = self.models
        others = [int(count) for source, count in counts.items() if source != "pysdd"]
        if any(count >= PYSDD_EXACT_BELOW for count in others):
            counts.pop("pysdd", None)
        return counts

    def logarithms(self) -> dict[str, float]:
        """Those of what the file asks for, by tool."""
        if "w" in self.track:
            return {tool: run.log10 for tool, run in self.runs.items() if run.log10 is not None}
        return {tool: math.log10(int(count)) for tool, count in self.counts().items() if int(count) > 0}

    def sources(self) -> int:
        """How many answers there are to compare."""
        return len(self.logarithms() if "w" in self.track else self.counts()) + (self.log10 is not None)

    def is_disputed(self) -> bool:
        found = sorted(self.logarithms().values())
        if found and self.log10 is not None and abs(found[0] - self.log10) > PUBLISHED_ERROR * max(1, abs(self.log10)):
            return True
        return len(set(self.counts().values())) > 1 or (bool(found) and found[-1] - found[0] > WEIGHTED_ERROR)


@dataclass
class Results:
    cap: float
    machine: str
    files: dict[str, Entry] = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = json.loads(path.read_text())
        results = cls(stored["cap"], stored["machine"])
        for name, entry in stored["files"].items():
            runs = {tool: Run(**run) for tool, run in entry.pop("runs").items()}
            results.files[name] = Entry(**entry, runs=runs)
        return results

    def save(self, path: Path) -> None:
        # An interrupt must not cost the earlier results.
        unfinished = path.with_suffix(".tmp")
        unfinished.write_text(json.dumps(asdict(self), indent=1) + "\n")
        unfinished.replace(path)

    def tools(self) -> list[str]:
        """Every tool that has a run, with vssdd's first."""
        names = {tool for entry in self.files.values() for tool in entry.runs}
        return sorted(names, key=lambda name: (not is_ours(name), name))

    def runs_of(self, tool: str) -> list[Run]:
        return [entry.runs[tool] for entry in self.files.values() if tool in entry.runs]


def is_ours(tool: str) -> bool:
    return tool.startswith("vssdd")
