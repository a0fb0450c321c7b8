#!/usr/bin/env python3
"""Write benchmark CNFs: one of a family, or the whole standard set.

generate.py queens 8 -o queens-8.cnf
generate.py tree-matching 18 -o tree.cnf --vtree tree.vtree
generate.py independent-sets 4 1000 -o grid.cnf
generate.py all -o FOLDER
"""

import argparse
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise, product
from pathlib import Path
from random import Random

from dimacs import Cnf


class Builder(Cnf):
    """A formula under construction, with gates in Tseitin's encoding."""

    def fresh(self, count: int) -> list[int]:
        self.variables += count
        return list(range(self.variables - count + 1, self.variables + 1))

    def add(self, *literals: int) -> None:
        self.clauses.append(list(literals))

    def at_most_one(self, literals: Iterable[int]) -> None:
        self.clauses.extend([-a, -b] for a, b in combinations(literals, 2))

    def gate(self, inputs: Sequence[int], function: Callable[[int], bool]) -> int:
        """A new variable that equals a function of the number of true inputs."""
        (output,) = self.fresh(1)
        for signs in product((1, -1), repeat=len(inputs)):
            value = output if function(signs.count(1)) else -output
            self.add(*(-sign * literal for sign, literal in zip(signs, inputs, strict=True)), value)
        return output

    def add_bits(self, bits: Sequence[int]) -> tuple[int, int]:
        """The sum and the carry of two or three bits."""
        return self.gate(bits, lambda ones: ones % 2 == 1), self.gate(bits, lambda ones: ones >= 2)


def queens(size: int) -> Cnf:
    """Placements of SIZE queens on a square board, none attacking another."""
    cnf = Builder(size * size)
    for row in range(size):
        cnf.add(*range(row * size + 1, (row + 1) * size + 1))
    for a, b in combinations(range(size * size), 2):
        rows, columns = b // size - a // size, abs(b % size - a % size)
        if rows == 0 or columns in (0, rows):
            cnf.add(-a - 1, -b - 1)
    return cnf


def grid_edges(width: int, length: int) -> Iterator[tuple[int, int]]:
    """The edges of a grid whose vertices are numbered from 1, WIDTH to a row."""
    for vertex in range(1, width * length + 1):
        if vertex % width != 0:
            yield vertex, vertex + 1
        if vertex + width <= width * length:
            yield vertex, vertex + width


def grid_matching(width: int, length: int) -> Cnf:
    """Matchings of a grid, with a variable for each edge."""
    edges = list(grid_edges(width, length))
    incident: dict[int, list[int]] = {}
    for variable, edge in enumerate(edges, 1):
        for vertex in edge:
            incident.setdefault(vertex, []).append(variable)
    cnf = Builder(len(edges))
    for variables in incident.values():
        cnf.at_most_one(variables)
    return cnf


def independent_sets(width: int, length: int) -> Cnf:
    """Independent sets of a grid, with a variable for each vertex."""
    return Cnf(width * length, [[-a, -b] for a, b in grid_edges(width, length)])


def tree_matching(depth: int) -> Cnf:
    """Matchings of a complete binary tree, in which edges 2i + 1 and 2i + 2 lie below edge i."""
    cnf = Builder(2 ** (depth + 1) - 2, [[-1, -2]])
    for edge in range(1, 2**depth - 1):
        cnf.at_most_one([edge, 2 * edge + 1, 2 * edge + 2])
    return cnf


def tree_matching_vtree(depth: int) -> str:
    """The paper's recursive vtree ((X1 Y) (X2 Z)), where Y holds the edges below X1 and Z those below X2."""
    records: list[str] = []

    def record(kind: str, *fields: int) -> int:
        records.append(" ".join(map(str, [kind, len(records), *fields])))
        return len(records) - 1

    def below(edge: int) -> int:
        return record("I", branch(2 * edge + 1), branch(2 * edge + 2))

    def branch(edge: int) -> int:
        leaf = record("L", edge)
        return record("I", leaf, below(edge)) if edge < 2**depth - 1 else leaf

    below(0)
    return "\n".join([f"vtree {len(records)}", *records, ""])


def adder(bits: int) -> Cnf:
    """A ripple-carry adder of two numbers and a carry."""
    cnf = Builder()
    (carry,) = cnf.fresh(1)
    for _ in range(bits):
        _, carry = cnf.add_bits([*cnf.fresh(2), carry])
    return cnf


def multiplier(bits: int) -> Cnf:
    """A multiplier of two numbers, which adds up its partial products column by column."""
    cnf = Builder()
    columns: list[list[int]] = [[] for _ in range(2 * bits + 1)]
    for (i, a), (j, b) in product(enumerate(cnf.fresh(bits)), enumerate(cnf.fresh(bits))):
        columns[i + j].append(cnf.gate([a, b], lambda ones: ones == 2))
    for place, column in enumerate(columns[:-1]):
        while len(column) > 1:
            total, carry = cnf.add_bits(column[:3])
            column[:3] = [total]
            columns[place + 1].append(carry)
    return cnf


def robot(side: int, steps: int) -> Cnf:
    """Plans of STEPS moves that take a robot from anywhere in a square room to its far corner; walls stop it."""
    cnf = Builder()

    def one_of(count: int) -> list[int]:
        choices = cnf.fresh(count)
        cnf.add(*choices)
        cnf.at_most_one(choices)
        return choices

    position = [one_of(side), one_of(side)]
    for _ in range(steps):
        moves = list(zip(one_of(4), [(1, 0), (-1, 0), (0, 1), (0, -1)], strict=True))
        following = [one_of(side), one_of(side)]
        for (move, offset), axis, place in product(moves, range(2), range(side)):
            target = min(max(place + offset[axis], 0), side - 1)
            cnf.add(-move, -position[axis][place], following[axis][target])
        position = following
    for coordinate in position:
        cnf.add(coordinate[-1])
    return cnf


def one_clause(length: int) -> Cnf:
    """A single clause."""
    return Cnf(length, [list(range(1, length + 1))])


def implication_chain(length: int) -> Cnf:
    """Each variable implies the next."""
    return Cnf(length, [[-variable, variable + 1] for variable in range(1, length)])


def implication_tree(size: int) -> Cnf:
    """Each variable of a binary tree implies its parent."""
    return Cnf(size, [[-variable, variable // 2] for variable in range(2, size + 1)])


def implication_star(size: int) -> Cnf:
    """The last variable implies all others."""
    return Cnf(size, [[-size, variable] for variable in range(1, size)])


def shuffled_path(length: int) -> Cnf:
    """Independent sets of a path whose vertices are numbered at random."""
    path = Random(length).sample(range(1, length + 1), length)
    return Cnf(length, [[-a, -b] for a, b in pairwise(path)])


def separate_clauses(count: int) -> Cnf:
    """Clauses of three literals that share no variable."""
    return Cnf(3 * count, [[first, -first - 1, first + 2] for first in range(1, 3 * count, 3)])


def pairwise_one(size: int) -> Cnf:
    """Exactly one variable is true, with a clause for each pair."""
    cnf = Builder(size, [list(range(1, size + 1))])
    cnf.at_most_one(range(1, size + 1))
    return cnf


def binary_one(size: int) -> Cnf:
    """Exactly one variable is true, and further ones spell its number."""
    cnf = Builder(size, [list(range(1, size + 1))])
    for place, bit in enumerate(cnf.fresh((size - 1).bit_length())):
        cnf.clauses.extend([-1 - index, bit if index >> place & 1 else -bit] for index in range(size))
    return cnf


def sequential_counter(size: int, most: int) -> Cnf:
    """At most MOST of SIZE variables are true, in Sinz's encoding."""
    cnf = Builder(size)
    before: list[int] = []
    for variable in range(1, size + 1):
        sums = cnf.fresh(most)
        cnf.add(-variable, sums[0])
        for level, known in enumerate(before):
            cnf.add(-known, sums[level])
            cnf.add(-variable, -known, *sums[level + 1 : level + 2])
        before = sums
    return cnf


def random_3sat(variables: int, clauses: int) -> Cnf:
    """Clauses of three random literals."""
    random = Random(variables * clauses)
    scopes = (random.sample(range(1, variables + 1), 3) for _ in range(clauses))
    return Cnf(variables, [[random.choice((1, -1)) * variable for variable in scope] for scope in scopes])


STRUCTURED = (queens, grid_matching, tree_matching, independent_sets, adder, multiplier, robot, random_3sat)
EASY = (one_clause, implication_chain, implication_tree, implication_star, shuffled_path, separate_clauses)
CARDINALITIES = (pairwise_one, binary_one, sequential_counter)
FAMILIES: dict[str, Callable[..., Cnf]] = {
    family.__name__.replace("_", "-"): family for family in (*STRUCTURED, *EASY, *CARDINALITIES)
}

STANDARD_SET: dict[str, list[tuple[int, ...]]] = {
    "queens": [(7,), (8,), (9,), (10,)],
    "grid-matching": [(5, 5), (6, 6), (4, 30), (8, 8)],
    "tree-matching": [(6,), (8,), (10,)],
    "independent-sets": [(4, 100), (4, 1000), (8, 8), (10, 10)],
    "adder": [(16,), (64,), (512,)],
    "multiplier": [(4,), (5,), (6,)],
    "robot": [(3, 10), (4, 20), (6, 30)],
}


def write_standard_set(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, instances in STANDARD_SET.items():
        for sizes in instances:
            (folder / f"{name}-{'x'.join(map(str, sizes))}.cnf").write_text(FAMILIES[name](*sizes).dimacs())


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="family", required=True, metavar="FAMILY")
    for name, family in FAMILIES.items():
        command = commands.add_parser(name, help=family.__doc__, description=family.__doc__)
        for parameter in inspect.signature(family).parameters:
            command.add_argument("sizes", metavar=parameter.upper(), type=positive, action="append")
        command.add_argument("-o", "--output", type=Path, help="the CNF file (default: standard output)")
        if family is tree_matching:
            command.add_argument("--vtree", type=Path, help="also write the paper's recursive vtree")
    everything = commands.add_parser("all", help="The standard set of compile.py.")
    everything.add_argument("-o", "--output", type=Path, required=True, help="the folder")
    arguments = parser.parse_args()

    try:
        if arguments.family == "all":
            write_standard_set(arguments.output)
            return
        write = arguments.output.write_text if arguments.output else sys.stdout.write
        write(FAMILIES[arguments.family](*arguments.sizes).dimacs())
        if getattr(arguments, "vtree", None):
            arguments.vtree.write_text(tree_matching_vtree(*arguments.sizes))
    except OSError as error:
        sys.exit(f"generate.py: {error}")


if __name__ == "__main__":
    main()
