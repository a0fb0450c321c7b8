"""Steps for what programs notice of the SDD package beyond its answers: dead figures, order, and how it saves."""

import ctypes
import os
from pathlib import Path
from typing import Any

from libraries import Twin, entries, shape, structure
from sequence import Sequence


class LitSet(ctypes.Structure):
    _fields_ = (
        ("id", ctypes.c_size_t),
        ("count", ctypes.c_long),
        ("literals", ctypes.POINTER(ctypes.c_long)),
        ("op", ctypes.c_ushort),
        ("vtree", ctypes.c_void_p),
        ("bit", ctypes.c_uint),
    )


class Fnf(ctypes.Structure):
    _fields_ = (
        ("variables", ctypes.c_long),
        ("count", ctypes.c_size_t),
        ("sets", ctypes.POINTER(LitSet)),
        ("op", ctypes.c_ushort),
    )


def read_formula(reader: Any, path: Path) -> tuple[int, int, list[tuple[int, list[int]]]]:
    reader.restype = ctypes.POINTER(Fnf)
    fnf = reader(bytes(path)).contents
    return fnf.variables, fnf.op, [(each.op, each.literals[: each.count]) for each in fnf.sets[: fnf.count]]


def children(library: ctypes.CDLL, node: int) -> list[int]:
    if not library.sdd_node_is_decision(node):
        return []
    return entries(library.sdd_node_elements(node), ctypes.c_void_p, 2 * library.sdd_node_size(node))


class FineSequence(Sequence):
    """The package also keeps intermediate results, so the oracle is the part of its nodes that results contain."""

    def note_made(self, node: int, made: dict[int, tuple[int, int]], moment: int) -> None:
        """Adds the package's decisions at and below a node, with their ids and when they first occurred."""
        theirs = self.libraries.theirs
        if theirs.sdd_node_is_decision(node) and node not in made:
            made[node] = theirs.sdd_id(node), moment
            for child in children(theirs, node):
                self.note_made(child, made, moment)

    def any_result(self, operands: list[Twin]) -> Twin:
        first, second = (self.random.choice([*operands, self.node()]) for _ in range(2))
        calls: list[tuple[Any, ...]] = [("sdd_conjoin", first, second), ("sdd_disjoin", first, second)]
        calls += [("sdd_negate", first), ("sdd_condition", self.literal(), first)]
        return self.do(*self.random.choice(calls))

    def step_dead_figures(self) -> None:
        self.do("sdd_manager_garbage_collect")
        theirs, made, results = self.libraries.theirs, dict[int, tuple[int, int]](), list[Twin]()
        for node in self.held:
            self.note_made(node.theirs, made, 0)
        for _ in range(self.random.randint(1, 12)):
            results.append(self.any_result(results))
            self.note_made(results[-1].theirs, made, 0)
            if self.random.random() < 0.2:
                self.step_release()
            if self.random.random() < 0.2:
                self.do("sdd_vtree_garbage_collect", self.random.choice(self.vtree_nodes()))
                made = {node: facts for node, facts in made.items() if not theirs.sdd_garbage_collected(node, facts[0])}
                results = []
        dead = [node for node in made if theirs.sdd_ref_count(node) == 0]
        vtree = self.random.choice(self.vtree_nodes())
        within = [node for node in dead if theirs.sdd_vtree_is_sub(theirs.sdd_vtree_of(node), vtree.theirs)]
        for scope, target, nodes in (("manager", self.manager, dead), ("vtree", vtree, within)):
            for figure, expected in (("count", len(nodes)), ("size", sum(map(theirs.sdd_node_size, nodes)))):
                live = self.agree(f"sdd_{scope}_live_{figure}", target)
                found = [self.call(f"sdd_{scope}_{state}{figure}", target).ours for state in ("dead_", "")]
                assert found == [expected, live + expected], f"the {scope}'s dead and total {figure}"
        fraction = self.random.randrange(8) / 8
        is_due = len(dead) > fraction * len(made)
        assert self.do("sdd_manager_garbage_collect_if", fraction).ours == is_due, "sdd_manager_garbage_collect_if"

    def step_element_order(self) -> None:
        """In a new manager, so that no collection blurs when a node was made."""
        old_manager, old_held = self.manager, self.held
        self.manager, self.held = self.call("sdd_manager_new", self.do("sdd_manager_vtree")), []
        made, results = dict[int, tuple[int, int]](), list[Twin]()
        for moment in range(30):
            results.append(self.any_result(results[-6:]))
            self.note_made(results[-1].theirs, made, moment)
        seen: tuple[dict[int, int], ...] = ({}, {})
        moments = {structure(self.libraries.theirs, node, seen[1]): moment for node, (_, moment) in made.items()}
        ours = self.libraries.ours
        for result in results:
            subs = [moments.get(structure(ours, sub, seen[0]), -1) for sub in children(ours, result.ours)[1::2]]
            assert subs == sorted(subs, reverse=True), "the most recently made sub comes first"
        self.do("sdd_manager_free")
        self.manager, self.held = old_manager, old_held

    def step_topological_sort(self) -> None:
        counts = Twin(ctypes.c_size_t(), ctypes.c_size_t())
        arrays = self.call("sdd_topological_sort", self.node(), Twin(*map(ctypes.byref, counts)))
        found = []
        for library, array, count in zip(self.libraries, arrays, counts, strict=True):
            nodes, seen = entries(array, ctypes.c_void_p, count.value), dict[int, int]()
            assert all(set(children(library, node)) <= set(nodes[:at]) for at, node in enumerate(nodes)), "the order"
            found.append(sorted(structure(library, node, seen) for node in nodes))
            ctypes.CDLL(None).free(ctypes.c_void_p(array))
        assert found[0] == found[1], "sdd_topological_sort"

    def step_save_in_place(self) -> None:
        node, paths = self.node(), self.file("open")
        with Path(paths.ours.decode()).open("w+") as ours, Path(paths.theirs.decode()).open("w+") as theirs:
            descriptors = Twin(*(b"/dev/fd/%d" % file.fileno() for file in (ours, theirs)))
            self.call("sdd_save", self.random.choice((paths, descriptors)), node)
            headers = [[line for line in file if line.startswith("sdd")] for file in (ours, theirs)]
        assert headers[0] == headers[1] != [], "a file that the caller holds open"

    def step_read_cnf(self) -> None:
        sets = [[self.literal() for _ in range(self.random.randint(1, 2))] for _ in range(self.random.randint(1, 5))]
        path = self.folder / "formula"
        lines = "".join(f"{' '.join(map(str, literals))} 0\n" for literals in sets)
        ours, theirs = self.libraries
        path.write_text(f"p cnf {self.var_count()} {len(sets)}\n{lines}")
        expected = read_formula(theirs.read_cnf, path)
        assert read_formula(ours.sdd_cnf_read, path) == expected, "sdd_cnf_read"
        # The package refuses this header. We read it, as the DNF that it is.
        path.write_text(f"p dnf {self.var_count()} {len(sets)}\n{lines}")
        dual = expected[0], 1 - expected[1], [(1 - op, literals) for op, literals in expected[2]]
        assert read_formula(ours.sdd_cnf_read, path) == dual, "sdd_cnf_read of a DNF"

    def step_fork(self) -> None:
        """The package's random vtrees follow the clock, so this one concerns our side alone."""
        if self.random.random() < 0.9:
            return
        ours, paths = self.libraries.ours, [bytes(self.folder / f"child-{number}") for number in range(3)]
        for path in paths:
            if (child := os.fork()) == 0:
                ours.sdd_vtree_save(path, ours.sdd_vtree_new(40, b"random"))
                os._exit(0)
            os.waitpid(child, 0)
        trees = [ours.sdd_vtree_read(path) for path in paths]
        assert len({str(shape(ours, tree)) for tree in trees}) == len(paths), "children share a random vtree"
        for tree in trees:
            ours.sdd_vtree_free(tree)
