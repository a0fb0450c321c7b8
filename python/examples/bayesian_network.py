"""All marginals of a Bayesian network for a whole table of cases: compile once, and then take one batch of gradients.

It reads the network with pyAgrum: python bayesian_network.py samples/lawn.bif
"""

import itertools
import sys
from collections.abc import Mapping, Sequence

import numpy as np
import pyagrum
from numpy.typing import NDArray

import vssdd


class Network:
    """A literal for each state of a node, and coins that pick the state for each row of its table."""

    def __init__(self, network: pyagrum.BayesNet) -> None:
        self.weights: list[tuple[float, float]] = []
        self.clauses: list[list[int]] = []
        self.states: dict[str, list[int]] = {}
        for name in [network.variable(node).name() for node in network.topologicalOrder()]:
            table = network.cpt(name)
            self.states[name] = self.one_of(network.variable(name).domainSize())
            # The table's axes are its names from the last to the first, which is the node's own.
            parents = itertools.product(*(self.states[parent] for parent in reversed(table.names[1:])))
            coins: dict[tuple[int, float], int] = {}
            for given, row in zip(parents, table.toarray().reshape(-1, len(self.states[name])).tolist(), strict=True):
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
            total = sum(row[index:])
            if (key := (turn, row[index] / total)) not in coins:
                coins[key] = self.variable(sum(row[index + 1 :]) / total, row[index] / total)
            self.clauses.append([*unless, -coins[key], states[index]])
            unless = [*unless, coins[key]]
        self.clauses.append([*unless, states[last]])

    def marginals(self, cases: Sequence[Mapping[str, int]]) -> dict[str, NDArray[np.float64]]:
        """For each node, a row of probabilities for each case. A case gives some nodes' states by index."""
        weights = np.tile(self.weights, (len(cases), 1, 1))
        for sample, case in zip(weights, cases, strict=True):
            for literal in (self.states[name][state] for name, state in case.items()):
                sample[abs(literal) - 1, int(literal < 0)] = 0
        counts, derivatives = self.circuit.gradient(weights)
        columns = {name: (..., np.abs(own) - 1, np.greater(own, 0).astype(int)) for name, own in self.states.items()}
        return {name: weights[own] * derivatives[own] / counts[:, None] for name, own in columns.items()}


if __name__ == "__main__":
    network = pyagrum.loadBN(sys.argv[1])
    first, *_, last = (network.variable(node) for node in network.topologicalOrder())
    cases = [{last.name(): state} for state in range(last.domainSize())]
    for label, row in zip(last.labels(), Network(network).marginals(cases)[first.name()], strict=True):
        print(f"If {last.name()} is {label}, {first.name()} is {first.label(0)} with the probability {row[0]:.4f}")
