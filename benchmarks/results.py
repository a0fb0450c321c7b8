"""The results of a benchmark, kept as JSON so that one tool can be run again alone."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from runs import Run

# The SDD package's count passes through doubles.
PYSDD_EXACT_BELOW = 2**53


@dataclass
class Entry:
    """One file. `models` and `paper` come from the folder's reference.json."""

    variables: int
    clauses: int
    models: str | None = None
    paper: dict[str, int] | None = None
    runs: dict[str, Run] = field(default_factory=dict)
    is_projected: bool = False

    def counts(self) -> dict[str, str]:
        """The counts that must be equal, by their source."""
        counts = {tool: run.models for tool, run in self.runs.items() if run.models is not None}
        if self.models is not None:
            counts["reference"] = self.models
        others = [int(count) for source, count in counts.items() if source != "pysdd"]
        if any(count >= PYSDD_EXACT_BELOW for count in others):
            counts.pop("pysdd", None)
        return counts

    def is_disputed(self) -> bool:
        return len(set(self.counts().values())) > 1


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
