"""Bottom-up passes over a diagram, with a function of the caller's at each node."""

from collections.abc import Callable, Iterator
from typing import Any

from vssdd.pysdd.sdd import SddManager, SddNode, Vtree

Variables = set[int]
Element = tuple[Any, Any, Variables | None, Variables | None]
Visitor = Callable[[SddNode | None, list[Element] | None, Variables | None, Variables | None], Any]


class SddIterator:
    """Calls `func(node, rvalues, expected_prime_vars, expected_sub_vars)` once for each node, children first.

    For a decision, `rvalues` has a tuple for each element: the values of its prime and its sub, and the variables
    below their vtree nodes. The expected variables are those left and right of the decision's own vtree node, so the
    differences are what smoothing has to add. For a terminal `rvalues` is `None`.

    Without `smooth` no variables are given. With `smooth_to_root`, a last call, whose node is `None`, adds the
    variables outside the start's vtree node.
    """

    def __init__(self, sdd: SddManager, smooth: bool = True, smooth_to_root: bool = False) -> None:
        self.sdd = sdd
        self.vtree = sdd.vtree()
        self.smooth = smooth
        self.smooth_to_root = smooth_to_root
        self._values: dict[SddNode, Any] = {}
        self._below: dict[int, Variables] = {}

    def depth_first_from_root(self, func: Visitor) -> list[Any]:
        """The value of each of the manager's root nodes."""
        return [self.depth_first(node, func) for node in self.sdd.vtree().get_sdd_rootnodes(self.sdd)]

    def depth_first(self, node: SddNode, func: Visitor) -> Any:
        """The value of a node. A start that is true or a literal is expected to cover all variables."""
        # The vtree may have changed since the last pass.
        self._values, self._below, self.vtree = {}, {}, self.sdd.vtree()
        if not self.smooth or node.is_false():
            return self.depth_first_rec(node, func)
        if not node.is_decision():
            return func(node, None, self._variables(self.vtree), set())
        value = self.depth_first_rec(node, func)
        if not self.smooth_to_root or node.vtree() == self.vtree:
            return value
        inside, true = self._variables(node.vtree()), self.depth_first_rec(self.sdd.true(), func)
        return func(None, [(value, true, inside, set())], inside, self._variables(self.vtree) - inside)

    def depth_first_rec(self, node: SddNode, func: Visitor) -> Any:
        """As `depth_first`, without smoothing above the node, and with the values that this pass has found so far."""
        values = self._values
        for current, elements in children_first(node, values):
            if elements is None:
                values[current] = func(current, None, None, None)
            elif self.smooth:
                below, at = self._variables, current.vtree()
                assert at is not None
                rvalues: list[Element] = [
                    (values[prime], values[sub], below(prime.vtree()), below(sub.vtree())) for prime, sub in elements
                ]
                values[current] = func(current, rvalues, below(at.left()), below(at.right()))
            else:
                rvalues = [(values[prime], values[sub], None, None) for prime, sub in elements]
                values[current] = func(current, rvalues, set(), set())
        return values[node]

    def _variables(self, vtree: Vtree | None) -> Variables:
        if vtree is None:
            return set()
        position = vtree.position()
        variables = self._below.get(position)
        if variables is None:
            variables = self._below[position] = set(vtree._variables())
        return variables

    @staticmethod
    def func_modelcounting(
        node: SddNode | None,
        rvalues: list[Element] | None,
        expected_prime_vars: Variables | None,
        expected_sub_vars: Variables | None,
    ) -> int:
        """The function that counts models."""
        left, right = expected_prime_vars or set(), expected_sub_vars or set()
        if rvalues is not None:
            return sum(
                prime * sub * 2 ** (len(left.difference(prime_vars or ())) + len(right.difference(sub_vars or ())))
                for prime, sub, prime_vars, sub_vars in rvalues
            )
        if node is None or node.is_decision():
            raise ValueError(f"{node} needs the values of its elements")
        return 0 if node.is_false() else 1 << len((left | right) - {abs(node.literal)})


def children_first(
    root: SddNode, done: dict[SddNode, Any]
) -> Iterator[tuple[SddNode, list[tuple[SddNode, SddNode]] | None]]:
    """The nodes that are not in `done`, with the elements of decisions. The caller enters each before the next."""
    pending: list[tuple[SddNode, list[tuple[SddNode, SddNode]] | None]] = [(root, None)]
    while pending:
        node, elements = pending.pop()
        if node in done:
            continue
        if elements is not None or not node.is_decision():
            yield node, elements
            continue
        elements = node.elements()
        pending.append((node, elements))
        for prime, sub in reversed(elements):
            pending += (sub, None), (prime, None)
