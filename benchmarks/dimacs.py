"""Formulas in the DIMACS format: a lenient reader, and a writer whose output every tool accepts."""

import gzip
import lzma
from dataclasses import dataclass, field
from pathlib import Path

SUFFIXES = (".cnf", ".cnf.gz", ".cnf.xz")


@dataclass
class Cnf:
    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)

    def dimacs(self) -> str:
        lines = (" ".join(map(str, [*clause, 0])) for clause in self.clauses)
        return "\n".join([f"p cnf {self.variables} {len(self.clauses)}", *lines, ""])


def read(path: Path) -> Cnf:
    """The same function without weights, projections, repeated literals or clauses that are always true."""
    content = path.read_bytes()
    if path.suffix in (".gz", ".xz"):
        content = gzip.decompress(content) if path.suffix == ".gz" else lzma.decompress(content)
    declared = 0
    literals: list[int] = []
    for line in content.removeprefix(b"\xef\xbb\xbf").splitlines():
        words = line.split()
        if words == [b"%"]:
            break
        if len(words) >= 3 and words[0] == b"p":
            declared = int(words[2])
        elif words and not words[0].startswith((b"c", b"w", b"vp")):
            literals.extend(map(int, words))
    if literals and literals[-1] != 0:
        literals.append(0)

    cnf = Cnf(max(declared, max(map(abs, literals), default=0)))
    clause: dict[int, None] = {}
    for literal in literals:
        if literal != 0:
            clause[literal] = None
            continue
        if not any(-member in clause for member in clause):
            cnf.clauses.append(list(clause))
        clause = {}
    return cnf
