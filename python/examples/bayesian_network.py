"""All marginals of a Bayesian network for a whole table of cases: compile once, and then take one batch of gradients.

It reads the network with pyAgrum: python bayesian_network.py samples/lawn.bif
"""

import itertools
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyagrum
from numpy.typing import NDArray

import vssdd

# A row may miss a sum of 1 by this much, as three times 0.333 does, and is then scaled.
ROUNDING = 0.002
# A noisy-OR is written out as a table, which doubles with each parent.
LARGEST_TABLE = 1 << 22


def load(path: Path) -> pyagrum.BayesNet:
    """As `pyagrum.loadBN`, but with an error where that would leave something out or make it up."""
    # The readers of GeNIe's two formats drop or misread every node that is not a plain table.
    if path.suffix.lower() == ".xdsl":
        document = ElementTree.parse(path)
        for node in document.iterfind("nodes/*"):
            if node.tag != "cpt":
                raise ValueError(f"pyAgrum does not read the <{node.tag}> node {node.get('id')}; make it a table")
        if document.find("dynamic") is not None:
            raise ValueError("pyAgrum does not read <dynamic>; unroll the network")
    elif path.suffix.lower() == ".dsl":
        for name, kind in re.findall(r"\bnode\s+(\w+)\s*{\s*TYPE\s*=\s*(\w+)", path.read_text("latin-1")):
            if kind != "CPT":
                raise ValueError(f"pyAgrum does not read the {kind} node {name}; make it a table")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as complaints:
        # Some of the readers find a file only if its path is in ASCII.
        if not str(path).isascii():
            path = Path(shutil.copyfile(path, Path(folder, f"network{path.suffix}")))
        warnings.simplefilter("always", UserWarning)
        network = pyagrum.loadBN(str(path), verbose=True)
    # A row of the wrong length is padded or cut, with only a warning.
    for complaint in complaints:
        if complaint.category is UserWarning:
            raise ValueError(str(complaint.message))
    return network


def rows(name: str, table: pyagrum.Tensor) -> list[list[float]]:
    """The node's probabilities for each combination of its parents' states."""
    if table.domainSize() > LARGEST_TABLE:
        raise ValueError(f"the table of {name}, with its {len(table.names) - 1} parents, is too large to write out")
    # Noisy, logit and aggregating nodes store no table, and their `toarray` gives arbitrary memory. Indexing is safe.
    values = table[:]
    found: list[list[float]] = values.reshape(-1, values.shape[-1]).tolist()
    for row in found:
        if not (min(row) >= 0 and abs(sum(row) - 1) <= ROUNDING):
            shown = ", ".join(f"{value:g}" for value in row)
            raise ValueError(f"the table of {name} has the row {shown}, but needs probabilities that add up to 1")
    return found


class Network:
    """A literal for each state of a node, and coins that pick the state for each row of its table."""

    def __init__(self, network: pyagrum.BayesNet) -> None:
        self.weights: list[tuple[float, float]] = []
        self.clauses: list[list[int]] = []
        self.states: dict[str, list[int]] = {}
        for name in [network.variable(node).name() for node in network.topologicalOrder()]:
            table = network.cpt(name)
            self.states[name] = self.one_of(network.variable(name).domainSize())
            # The table's axes are its names in reverse order, so the last axis is the node itself.
            parents = itertools.product(*(self.states[parent] for parent in reversed(table.names[1:])))
            coins: dict[tuple[int, float], int] = {}
            for given, row in zip(parents, rows(name, table), strict=True):
                self.add_row([-literal for literal in given], self.states[name], row, coins)
        self.circuit = vssdd.compile(self.clauses, variables=len(self.weights), search=False).circuit()

    def variable(self, negative: float = 1.0, positive: float = 1.0) -> int:
        self.weights.append((negative, positive))
        return len(self.weights)

    def one_of(self, count: int) -> list[int]:
        if count == 2:
            return [variable := self.variable(), -variable]
        literals = [self.variable() for _ in range(count)]
        self.clauses += [literals, *([-a, -b] for a, b in itertools.combinations(literals, 2))]
        return literals

    def add_row(
        self, unless: list[int], states: list[int], row: list[float], coins: dict[tuple[int, float], int]
    ) -> None:
        """The first coin that shows heads picks the state. Only one row applies at a time, so rows can share coins."""
        *earlier, last = (index for index, probability in enumerate(row) if probability > 0)
        for turn, index in enumerate(earlier):
            heads, tails = row[index], sum(row[index + 1 :])
            # Odds tell coins apart even where the chance of heads rounds to 1.
            if (key := (turn, tails / heads)) not in coins:
                coins[key] = self.variable(tails / (heads + tails), heads / (heads + tails))
            self.clauses.append([*unless, -coins[key], states[index]])
            unless = [*unless, coins[key]]
        self.clauses.append([*unless, states[last]])

    def marginals(self, cases: Sequence[Mapping[str, int]]) -> dict[str, NDArray[np.float64]]:
        """For each node, a row of probabilities for each case. A case gives some nodes' states by index."""
        literal_of = {(name, at): each for name, states in self.states.items() for at, each in enumerate(states)}
        try:
            observed = np.array([literal_of[pair] for case in cases for pair in case.items()], int)
        except KeyError as error:
            raise ValueError(f"the network has no such node and index of a state: {error}") from None
        samples = np.repeat(np.arange(len(cases)), [len(case) for case in cases])
        # The probability of long evidence is too small for a double, but its logarithm is not.
        weights = np.tile(np.log(self.weights), (len(cases), 1, 1))
        weights[samples, np.abs(observed) - 1, np.less(observed, 0).astype(int)] = -np.inf
        # The derivative of a log count by a log weight is the literal's probability.
        counts, probabilities = self.circuit.gradient(weights, log=True)
        if impossible := np.flatnonzero(counts == -np.inf).tolist():
            raise ValueError(f"case {impossible[0]} has the probability zero: {cases[impossible[0]]}")
        return {
            name: probabilities[:, np.abs(literals) - 1, np.greater(literals, 0).astype(int)]
            for name, literals in self.states.items()
        }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        network = load(Path(sys.argv[1]))
        if not (nodes := [network.variable(node) for node in network.topologicalOrder()]):
            raise ValueError("the network has no nodes")
        first, last = nodes[0], nodes[-1]
        answers = Network(network).marginals([{last.name(): state} for state in range(last.domainSize())])
    except (OSError, ValueError, ElementTree.ParseError, pyagrum.GumException) as error:
        sys.exit(f"error: {error}")
    for label, row in zip(last.labels(), answers[first.name()], strict=True):
        print(f"If {last.name()} is {label}, {first.name()} is {first.label(0)} with the probability {row[0]:.4f}")
