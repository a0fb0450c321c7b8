"""Weighted counting by stochastic computing (Gaines, 1969), where a number is the mean of a stream of bits."""

import itertools
import math
import random

from vssdd.pysdd.iterator import children_first
from vssdd.pysdd.sdd import SddNode, WmcManager


class WmcStochastic(WmcManager):
    """Estimates a weighted count, without smoothing. The weights must lie between 0 and 1.

    A literal's bit is 1 as often as its weight says, and an element's is the AND of two. A decision passes on the bit
    of one element, drawn in proportion to its scaling. A node's count is then its scaling times its mean.
    """

    def __init__(self, node: SddNode, log_mode: int = 1) -> None:
        self.cache: dict[SddNode, int] = {}
        self.scalings: dict[int, int] = {}
        self.or_cumweights: dict[int, list[float]] = {}
        self.compute_scalings()

    def _weight(self, terminal: SddNode) -> float:
        if not terminal.is_literal():
            return float(terminal.is_true())
        weight = self.literal_weight(terminal)
        return math.exp(weight) if self.one_weight == 0 else weight

    def _in_own_mode(self, count: float) -> float:
        if self.one_weight != 0:
            return count
        return math.log(count) if count > 0 else -math.inf

    def propagate_normal(self) -> float:
        """The number that `propagate` estimates."""
        return self.depth_first_normal(self.node)

    def depth_first_normal(self, node: SddNode) -> float:
        """A node's weighted count, without smoothing."""
        counts: dict[SddNode, float] = {}
        for current, elements in children_first(node, counts):
            counts[current] = sum(counts[p] * counts[s] for p, s in elements) if elements else self._weight(current)
        return self._in_own_mode(counts[node])

    def propagate(self, bitlength: int = 100) -> float:
        """An estimate from so many bits."""
        ones, zeros, scaling = self.propagate_counts(bitlength)
        return self._in_own_mode(ones / (ones + zeros) * scaling)

    def propagate_counts(self, bitlength: int = 100) -> tuple[int, int, int]:
        """The ones and the zeros among so many bits of the root, and its scaling."""
        ones = sum(self.counting_df(self.node) for _ in range(bitlength))
        return ones, bitlength - ones, self.scalings[self.node.id]

    def counting_df(self, node: SddNode) -> bool:
        """One bit of a node's stream."""
        return self.counting_df_rec(node)

    def counting_df_rec(self, node: SddNode) -> bool:
        """The same as `counting_df`. A prime and its sub share no variable, so no bit is needed twice."""
        pending = [node]
        while pending:
            current = pending.pop()
            if current.is_decision():
                pending += random.choices(current.elements(), cum_weights=self.or_cumweights[current.id])[0]
            elif random.random() >= self._weight(current):
                return False
        return True

    def compute_scalings(self) -> None:
        """Finds the scaling of every node."""
        self.cache, self.scalings, self.or_cumweights = {}, {}, {}
        self.compute_scalings_df(self.node)

    def compute_scalings_df(self, node: SddNode) -> int:
        """A node's scaling: its count if every terminal weighed 1."""
        for current, elements in children_first(node, self.cache):
            sums = [*itertools.accumulate(self.cache[prime] * self.cache[sub] for prime, sub in elements or ())]
            if sums:
                self.or_cumweights[current.id] = [partial / sums[-1] for partial in sums]
            self.cache[current] = self.scalings[current.id] = sums[-1] if sums else 1
        return self.cache[node]
