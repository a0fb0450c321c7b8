"""The legal calls of sddapi.h, made on two libraries at once."""

import ctypes
import itertools
import math
import random
from pathlib import Path
from typing import Any

from libraries import Twin, array, entries, shape, structure

SHAPES = [b"left", b"right", b"vertical", b"balanced"]
SEARCH_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
MOST_VARIABLES, MOST_HELD, STEPS = 14, 10, 120


class Sequence:
    """Two managers that are kept in step. Each `step_` method is a legal thing to do to them next."""

    def __init__(self, libraries: Twin, seed: int, folder: Path, called: set[str], trace: bool) -> None:
        self.libraries, self.random, self.folder = libraries, random.Random(seed), folder
        self.called, self.trace = called, trace
        self.held: list[Twin] = []
        count = self.random.randint(2, MOST_VARIABLES - 2)
        self.manager = self.call("sdd_manager_create", count, 0) if seed % 5 == 0 else self.new_manager(count)

    def call(self, name: str, *arguments: Any) -> Twin:
        self.called.add(name)
        if self.trace:
            print(name, *arguments, flush=True)
        sides = ([item[side] if isinstance(item, Twin) else item for item in arguments] for side in (0, 1))
        return Twin(*(getattr(library, name)(*side) for library, side in zip(self.libraries, sides, strict=True)))

    def do(self, name: str, *arguments: Any) -> Twin:
        return self.call(name, *arguments, self.manager)

    def agree(self, name: str, *arguments: Any) -> Any:
        ours, theirs = self.call(name, *arguments)
        is_close = isinstance(ours, float) and math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-12)
        assert ours == theirs or is_close, f"{name}: {ours}, but the package has {theirs}"
        return ours

    def agree_on_shape(self, vtree: Twin) -> None:
        ours, theirs = map(shape, self.libraries, vtree)
        assert ours == theirs, f"vtree {ours}, but the package has {theirs}"

    def file(self, name: str) -> Twin:
        return Twin(*(bytes(self.folder / f"{side}-{name}") for side in Twin._fields))

    def var_count(self) -> int:
        return int(self.agree("sdd_manager_var_count", self.manager))

    def variable(self) -> int:
        return self.random.randint(1, self.var_count())

    def literal(self) -> int:
        return self.variable() * self.random.choice((1, -1))

    def node(self) -> Twin:
        if self.held and self.random.random() < 0.8:
            return self.random.choice(self.held)
        if self.random.random() < 0.1:
            return self.do(self.random.choice(("sdd_manager_true", "sdd_manager_false")))
        return self.do("sdd_manager_literal", self.literal())

    def vtree_nodes(self) -> list[Twin]:
        nodes = [self.do("sdd_manager_vtree")]
        for node in nodes:
            if not self.agree("sdd_vtree_is_leaf", node):
                nodes += [self.call("sdd_vtree_left", node), self.call("sdd_vtree_right", node)]
        return nodes

    def hold(self, node: Twin) -> None:
        self.agree("sdd_global_model_count", node, self.manager)
        for other in self.held:
            assert (node.ours == other.ours) == (node.theirs == other.theirs), "canonicity"
        self.held.append(self.do("sdd_ref", node))
        if len(self.held) > MOST_HELD:
            self.step_release()

    def new_manager(self, count: int) -> Twin:
        kind, order = self.random.choice(SHAPES), self.random.sample(range(1, count + 1), count)
        way = self.random.randrange(4)
        if way == 0:
            vtree = self.call("sdd_vtree_new", count, kind)
        elif way == 1:
            vtree = self.call("sdd_vtree_new_with_var_order", count, array(ctypes.c_long, order), kind)
        elif way == 2:
            is_x = [0] + [int(variable in order[: count // 2]) for variable in range(1, count + 1)]
            vtree = self.call("sdd_vtree_new_X_constrained", count, array(ctypes.c_long, is_x), kind)
        else:
            parts = [self.call("new_leaf_vtree", variable) for variable in order]
            while len(parts) > 1:
                at = self.random.randrange(len(parts) - 1)
                parts[at : at + 2] = [self.call("new_internal_vtree", *parts[at : at + 2])]
            vtree = parts[0]
            self.call("set_vtree_properties", vtree)
        self.agree_on_shape(vtree)
        manager = self.call("sdd_manager_new", vtree)
        self.call("sdd_vtree_free", vtree)
        return manager

    def compare_everything(self) -> None:
        """What depends on the vtree, so only while the two are equal."""
        self.agree_on_shape(self.do("sdd_manager_vtree"))
        for figure in ("size", "count"):
            self.agree(f"sdd_manager_live_{figure}", self.manager)
        for node in self.held:
            for name in ("sdd_size", "sdd_count", "sdd_ref_count", "sdd_node_size"):
                self.agree(name, node)
            assert (
                len({structure(library, side, {}) for library, side in zip(self.libraries, node, strict=True)}) == 1
            ), "elements"

    def resynchronise(self) -> None:
        """After searches that ended on different vtrees, moves the package to ours. Our manager carries on."""
        for node in self.held:
            self.compare_weighted(node)
        ours, theirs = self.libraries
        path = self.file("vtree").ours
        ours.sdd_vtree_save(path, ours.sdd_manager_vtree(self.manager.ours))
        theirs.sdd_manager_free(self.manager.theirs)
        vtree = theirs.sdd_vtree_read(path)
        self.manager = Twin(self.manager.ours, theirs.sdd_manager_new(vtree))
        theirs.sdd_vtree_free(vtree)
        for index, node in enumerate(self.held):
            ours.sdd_save(path, node.ours)
            copy = theirs.sdd_read(path, self.manager.theirs)
            self.held[index] = Twin(node.ours, theirs.sdd_ref(copy, self.manager.theirs))

    def compare_weighted(self, node: Twin) -> None:
        log_mode = self.random.randrange(2)
        wmc = self.do("wmc_manager_new", node, log_mode)
        literals = [sign * variable for variable in range(1, self.var_count() + 1) for sign in (1, -1)]
        for literal in self.random.sample(literals, len(literals) - 1):
            weight = self.random.uniform(0.1, 2)
            self.call("wmc_set_literal_weight", literal, math.log(weight) if log_mode else weight, wmc)
        self.agree("wmc_one_weight", wmc)
        has_models = self.agree("wmc_propagate", wmc) != self.agree("wmc_zero_weight", wmc)
        for literal in literals if has_models else []:
            for name in ("wmc_literal_weight", "wmc_literal_derivative", "wmc_literal_pr"):
                self.agree(name, literal, wmc)
        self.call("wmc_manager_free", wmc)

    def step_release(self) -> None:
        if self.held:
            self.do("sdd_deref", self.held.pop(self.random.randrange(len(self.held))))

    def step_apply(self) -> None:
        for _ in range(3):
            self.hold(self.do(self.random.choice(("sdd_conjoin", "sdd_disjoin")), self.node(), self.node()))
            self.hold(self.do("sdd_apply", self.node(), self.node(), self.random.randrange(2)))

    def step_mix(self) -> None:
        """XOR keeps the functions from drifting towards the constants."""
        for _ in range(4):
            first, second = self.node(), self.node()
            either = self.do("sdd_ref", self.do("sdd_disjoin", first, second))
            self.hold(self.do("sdd_conjoin", either, self.do("sdd_negate", self.do("sdd_conjoin", first, second))))
            self.do("sdd_deref", either)

    def step_transform(self) -> None:
        count = self.var_count()
        marks = array(ctypes.c_int, [int(self.random.random() < 0.2) for _ in range(count + 1)])
        images = [self.literal() if self.random.random() < 0.3 else max(1, variable) for variable in range(count + 1)]
        node = self.node()
        choices: list[tuple[Any, ...]] = [
            ("sdd_negate", node),
            ("sdd_condition", self.literal(), node),
            ("sdd_exists", self.variable(), node),
            ("sdd_forall", self.variable(), node),
            ("sdd_exists_multiple", marks, node),
            ("sdd_exists_multiple_static", marks, node),
            ("sdd_minimize_cardinality", node),
            ("sdd_global_minimize_cardinality", node),
            ("sdd_rename_variables", node, array(ctypes.c_long, images)),
        ]
        self.hold(self.do(*self.random.choice(choices)))

    def step_query(self) -> None:
        node, count = self.node(), self.var_count()
        self.agree("sdd_model_count", node, self.manager)
        for name in ("minimum_cardinality", "node_is_true", "node_is_false", "node_is_literal", "node_is_decision"):
            self.agree(f"sdd_{name}", node)
        if self.agree("sdd_node_is_literal", node):
            self.agree("sdd_node_literal", node)
        if self.agree("sdd_node_is_decision", node):
            self.agree("sdd_vtree_position", self.call("sdd_vtree_of", node))
            size, elements = self.agree("sdd_node_size", node), self.call("sdd_node_elements", node)
            ids = [self.libraries.ours.sdd_id(sub) for sub in entries(elements.ours, ctypes.c_void_p, 2 * size)[1::2]]
            assert ids == sorted(ids, reverse=True), "the order of the elements"
        ours, theirs = (entries(marks, ctypes.c_int, count + 1) for marks in self.do("sdd_variables", node))
        assert ours == theirs, "sdd_variables"
        self.agree("sdd_shared_size", self.held_array(), len(self.held))
        self.compare_weighted(node)

    def held_array(self) -> Twin:
        return Twin(*(array(ctypes.c_void_p, [node[side] for node in self.held]) for side in (0, 1)))

    def step_navigate(self) -> None:
        nodes = self.vtree_nodes()
        first, second = self.random.choices(nodes, k=2)
        self.agree("sdd_vtree_is_sub", first, second)
        self.agree("sdd_vtree_position", first)
        self.agree_on_shape(self.call("sdd_vtree_lca", first, second, nodes[0]))
        self.agree_on_shape(self.do("sdd_manager_lca_of_literals", 2, array(ctypes.c_long, [self.literal(), 1])))
        leaf = self.do("sdd_manager_vtree_of_var", self.variable())
        self.agree("sdd_vtree_var", leaf)
        self.agree("sdd_vtree_var_count", self.call("sdd_vtree_parent", leaf))
        order = Twin(*(array(ctypes.c_long, [0] * self.var_count()) for _ in (0, 1)))
        self.do("sdd_manager_var_order", order)
        assert list(order.ours) == list(order.theirs), "sdd_manager_var_order"
        for copy in (self.do("sdd_manager_vtree_copy"), self.call("copy_vtree", first)):
            self.call("set_vtree_properties", copy)
            self.agree_on_shape(copy)
            self.call("sdd_vtree_free", copy)
        for figure, scope in itertools.product(("size", "count"), ("", "_at", "_above")):
            self.agree(f"sdd_vtree_live_{figure}{scope}", first)

    def step_user_state(self) -> None:
        node, vtree, value = self.node(), self.random.choice(self.vtree_nodes()), self.random.randrange(4)
        for setter, getter, target in (
            ("sdd_node_set_bit", "sdd_node_bit", node),
            ("sdd_vtree_set_bit", "sdd_vtree_bit", vtree),
            ("sdd_vtree_set_data", "sdd_vtree_data", vtree),
            ("sdd_vtree_set_search_state", "sdd_vtree_search_state", vtree),
            ("sdd_manager_set_options", "sdd_manager_options", self.manager),
        ):
            self.call(setter, value, target)
            self.agree(getter, target)
            self.call(setter, 0, target)

    def step_collect(self) -> None:
        vtree = self.random.choice(self.vtree_nodes())
        node = self.do("sdd_conjoin", self.node(), self.node())
        node_id = self.call("sdd_id", node)
        self.do("sdd_vtree_garbage_collect", vtree)
        self.agree("sdd_garbage_collected", node, node_id)
        # The package counts its intermediate results, so these two may collect on one side alone.
        self.do("sdd_vtree_garbage_collect_if", self.random.random(), vtree)
        self.do("sdd_manager_garbage_collect_if", self.random.random())
        if self.random.random() < 0.5:
            self.collect_and_compare()

    def collect_and_compare(self) -> None:
        self.do("sdd_manager_garbage_collect")
        vtree = self.random.choice(self.vtree_nodes())
        for state, figure in itertools.product(("", "dead_"), ("size", "count")):
            self.agree(f"sdd_manager_{state}{figure}", self.manager)
            for scope in ("", "_at", "_above"):
                self.agree(f"sdd_vtree_{state}{figure}{scope}", vtree)
        self.agree("sdd_manager_is_var_used", self.variable(), self.manager)

    def step_stale_handle(self) -> None:
        node = self.do("sdd_conjoin", self.node(), self.node())
        node_id = self.call("sdd_id", node)
        self.do("sdd_manager_garbage_collect")
        self.agree("sdd_garbage_collected", node, node_id)

    def any_edit(self) -> tuple[str, Twin, Twin]:
        """A call, its argument, and the root of the subtree that it changes."""
        inner = [node for node in self.vtree_nodes() if not self.agree("sdd_vtree_is_leaf", node)]
        top = self.random.choice(inner)
        edits = [("sdd_vtree_swap", top, top)]
        if self.call("sdd_vtree_left", top) in inner:
            edits.append(("sdd_vtree_rotate_right", top, top))
        if (right := self.call("sdd_vtree_right", top)) in inner:
            edits.append(("sdd_vtree_rotate_left", right, top))
        return self.random.choice(edits)

    def step_edit(self) -> None:
        ids = [self.call("sdd_id", node) for node in self.held]
        for _ in range(self.random.randint(1, 4)):
            self.do("sdd_manager_garbage_collect")
            edit, target, top = self.any_edit()
            slot = self.do("sdd_vtree_location", top)
            self.agree(edit, target, self.manager, 0)
            self.agree_on_shape(Twin(*(entries(side, ctypes.c_void_p, 1)[0] for side in slot)))
            self.agree("sdd_manager_dead_count", self.manager)
        assert ids == [self.call("sdd_id", node) for node in self.held], "ids across an edit"

    def step_limited_edit(self) -> None:
        self.do("sdd_manager_garbage_collect")
        root, ratio = self.do("sdd_manager_vtree"), self.random.choice((0, 1.05, 1.2, 3))
        self.do("sdd_manager_init_vtree_size_limit", root)
        self.do("sdd_manager_update_vtree_size_limit")
        self.do("sdd_manager_set_vtree_operation_size_limit", ratio)
        self.do("sdd_manager_set_vtree_operation_memory_limit", 3)
        self.do("sdd_manager_set_vtree_cartesian_product_limit", self.random.choice((4, 8192, 8192)))
        before, (edit, target, _) = self.agree("sdd_manager_live_size", self.manager), self.any_edit()
        outcome, after = self.call(edit, target, self.manager, 1), self.do("sdd_manager_live_size").ours
        assert after == before or (outcome.ours and (not ratio or after <= max(16, before, ratio * before))), edit
        # Sizes in the middle of an edit depend on the order of its nodes, so one library may give up alone.
        if outcome.ours != outcome.theirs:
            self.resynchronise()

    def step_search(self) -> None:
        self.do("sdd_manager_set_vtree_search_convergence_threshold", self.random.choice((1, 10)))
        for part in ("search", "fragment", "operation", "apply"):
            self.do(f"sdd_manager_set_vtree_{part}_time_limit", self.random.choice((0, 100)))
        ids, before = [self.call("sdd_id", node) for node in self.held], self.do("sdd_manager_live_size")
        limited = self.random.choice(("", "_limited"))
        if self.random.random() < 0.5:
            self.do(f"sdd_manager_minimize{limited}")
        else:
            top = self.do(f"sdd_vtree_minimize{limited}", self.random.choice(self.vtree_nodes()))
            self.agree("sdd_vtree_var_count", top)
        assert self.do("sdd_manager_live_size").ours <= before.ours, "a search made the diagrams larger"
        assert ids == [self.call("sdd_id", node) for node in self.held], "ids across a search"
        self.resynchronise()

    def step_automatic(self) -> None:
        searches = Twin(*(SEARCH_FUNCTION(library.sdd_vtree_minimize_limited) for library in self.libraries))
        if self.random.random() < 0.5:
            self.do("sdd_manager_set_minimize_function", searches)
        self.do("sdd_manager_auto_gc_and_minimize_on")
        self.agree("sdd_manager_is_auto_gc_and_minimize_on", self.manager)
        for step in (self.step_mix, self.step_transform, self.step_apply):
            step()
        self.do("sdd_manager_auto_gc_and_minimize_off")
        self.do("sdd_manager_unset_minimize_function")
        self.resynchronise()

    def step_add_variable(self) -> None:
        literals = array(ctypes.c_long, [self.literal(), self.literal()])
        choices: list[tuple[Any, ...]] = [("sdd_manager_add_var_before_first",), ("sdd_manager_add_var_after_last",)]
        for side in ("before", "after"):
            choices += [(f"sdd_manager_add_var_{side}", self.variable()), (f"add_var_{side}_lca", 2, literals)]
        if self.var_count() < MOST_VARIABLES:
            self.do(*self.random.choice(choices))

    def step_move_variable(self) -> None:
        self.step_add_variable()
        self.do("sdd_manager_garbage_collect")
        last = self.var_count()
        if last < 3 or self.agree("sdd_manager_is_var_used", last, self.manager):
            return
        target = self.random.randint(1, last - 1)
        choices: list[tuple[Any, ...]] = [("move_var_before_first", last), ("move_var_after_last", last)]
        choices += [("move_var_before", last, target), ("move_var_after", last, target)]
        leaf = self.do("sdd_manager_vtree_of_var", target)
        # The package takes any node for the sibling, but the variable's own parent.
        above = self.do("sdd_vtree_parent", self.do("sdd_manager_vtree_of_var", last))
        nodes = [leaf, self.do("sdd_vtree_parent", leaf), self.do("sdd_manager_vtree", self.manager)]
        choices += [("move_var_in_vtree", last, side, node) for side in (b"l", b"r") for node in nodes if node != above]
        if not any(self.do("sdd_manager_literal", literal) in self.held for literal in (last, -last)):
            choices += [("remove_var_added_last",)] * 2
        self.do(*self.random.choice(choices))

    def step_files(self) -> None:
        """Each library reads what the other wrote."""
        node, path = self.node(), self.file("saved")
        self.call("sdd_save", path, node)
        assert self.do("sdd_read", Twin(*reversed(path))) == node, "sdd_read"
        self.call("sdd_vtree_save", path, self.do("sdd_manager_vtree"))
        vtree = self.call("sdd_vtree_read", Twin(*reversed(path)))
        self.agree_on_shape(vtree)
        self.call("sdd_vtree_free", vtree)
        self.call("sdd_save_as_dot", path, node)
        self.agree_on_arrows(path)
        self.call("sdd_vtree_save_as_dot", path, self.do("sdd_manager_vtree"))
        self.agree_on_arrows(path)
        self.do("sdd_manager_garbage_collect")
        if self.agree("sdd_vtree_count_at", self.do("sdd_manager_vtree")):
            self.do("sdd_shared_save_as_dot", path)
            self.agree_on_arrows(path)

    def agree_on_arrows(self, path: Twin) -> None:
        ours, theirs = (Path(side.decode()).read_text().count("->") for side in path)
        assert ours == theirs, f"a drawing has {ours} arrows, but the package's has {theirs}"

    def step_copy(self) -> None:
        if self.random.random() < 0.5:
            nodes = self.held_array()
            copy = self.do("sdd_manager_copy", len(self.held), nodes)
            copies = list(map(Twin, *nodes))
        else:
            copy = self.call("sdd_manager_new", self.do("sdd_manager_vtree"))
            copies = [self.call("sdd_copy", node, copy) for node in self.held]
        self.do("sdd_manager_free")
        self.manager, self.held = copy, [self.call("sdd_ref", node, copy) for node in copies]

    def run(self) -> None:
        steps = [getattr(self, name) for name in dir(self) if name.startswith("step_")]
        steps += [self.step_mix, self.step_mix, self.step_transform, self.step_transform, self.step_edit]
        for _ in range(STEPS):
            self.random.choice(steps)()
            # Not always: asking brings lazily kept figures up to date, which would hide their faults.
            if self.random.random() < 0.4:
                self.compare_everything()
        self.do("sdd_manager_free")
