"""Formulas in the DIMACS format: a lenient reader, and a writer whose output every tool accepts."""

import gzip
import lzma
import re
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path

SUFFIXES = (".cnf", ".cnf.gz", ".cnf.xz")


@dataclass
class Cnf:
    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)
    shown: list[int] | None = None
    # By literal, as written.
    weights: dict[int, str] = field(default_factory=dict)

    def track(self) -> str:
        """The Model Counting Competition's name for what the file asks."""
        return "p" * (self.shown is not None) + "w" * bool(self.weights) + "mc"

    def dimacs(self) -> str:
        show = [] if self.shown is None else [" ".join(map(str, ["c p show", *self.shown, 0]))]
        weights = (f"c p weight {literal} {weight} 0" for literal, weight in self.weights.items())
        lines = (" ".join(map(str, [*clause, 0])) for clause in self.clauses)
        return "\n".join([f"p cnf {self.variables} {len(self.clauses)}", *show, *weights, *lines, ""])


def find(folder: Path, pattern: str) -> dict[str, Path]:
    """The CNFs by their path in the folder without the suffix, in an order that puts 9 before 10."""
    files = {
        name: path
        for suffix in SUFFIXES
        for path in folder.rglob(f"*{suffix}")
        if fnmatch(name := path.relative_to(folder).as_posix().removesuffix(suffix), pattern)
    }
    if not files:
        raise ValueError(f"no CNF below {folder} matches {pattern}")
    return dict(sorted(files.items(), key=lambda item: re.sub(r"\d+", lambda number: number[0].zfill(20), item[0])))


def unpacked(path: Path) -> bytes:
    content = path.read_bytes()
    return {".gz": gzip.decompress, ".xz": lzma.decompress}.get(path.suffix, bytes)(content)


def read(path: Path, *, is_asked: bool = False, shows_ind: bool = False) -> Cnf:
    """The same function without repeated literals or clauses that are always true.

    With `is_asked` it keeps the competition's `c p show` and `c p weight` lines, and with `shows_ind` it takes the
    `c ind` lines as a projection.
    """
    content = unpacked(path)
    declared = 0
    literals: list[int] = []
    shown: set[int] = set()
    weights: dict[int, str] = {}
    for line in content.removeprefix(b"\xef\xbb\xbf").splitlines():
        words = line.split()
        if words == [b"%"]:
            break
        if len(words) >= 3 and words[0] == b"p":
            declared = int(words[2])
        elif (shows_ind and words[:2] == [b"c", b"ind"]) or (is_asked and words[:3] == [b"c", b"p", b"show"]):
            shown.update(int(word) for word in words if word.isdigit())
        elif is_asked and words[:3] == [b"c", b"p", b"weight"]:
            weights[int(words[3])] = words[4].decode()
        elif words and not words[0].startswith((b"c", b"w", b"vp")):
            literals.extend(map(int, words))
    if literals and literals[-1] != 0:
        literals.append(0)

    cnf = Cnf(max(declared, max(map(abs, literals), default=0), *shown))
    cnf.shown, cnf.weights = sorted(shown - {0}) if shown else None, weights
    clause: dict[int, None] = {}
    for literal in literals:
        if literal != 0:
            clause[literal] = None
            continue
        if not any(-member in clause for member in clause):
            cnf.clauses.append(list(clause))
        clause = {}
    return cnf
