"""The same random calls on PySDD and on vssdd give the same observations."""

import importlib
import math
import random
from array import array

import pytest

PACKAGES = ["pysdd", "vssdd.pysdd"]
KINDS = ["left", "right", "vertical", "balanced"]


def subtrees(vtree):
    return [vtree] if vtree.is_leaf() else [*subtrees(vtree.left()), vtree, *subtrees(vtree.right())]


def structure(node):
    """A diagram without ids, and without the order of elements that follows from them."""
    if not node.is_decision():
        return str((node.literal, node.is_true(), node.is_false()))
    return f"{node.vtree().position()}{sorted((structure(prime), structure(sub)) for prime, sub in node.elements())}"


class Session:
    def __init__(self, package, seed, folder):
        self.sdd = importlib.import_module(f"{package}.sdd")
        self.iterator = importlib.import_module(f"{package}.iterator").SddIterator
        self.util = importlib.import_module(f"{package}.util")
        self.random, self.path = random.Random(seed), bytes(folder / "file")
        count, kind = self.random.randint(2, 7), self.random.choice(KINDS)
        if seed % 4:
            vtree = self.sdd.Vtree(count, self.random.sample(range(1, count + 1), count), kind)
        else:
            marks = [0, 0, *(self.random.randint(0, 1) for _ in range(count - 2)), 1]
            vtree = self.sdd.Vtree.new_with_X_constrained(count, marks, kind)
        self.manager = self.sdd.SddManager.from_vtree(vtree)
        self.nodes = [*self.manager.vars, self.manager.true(), self.manager.false()]
        self.is_constrained = seed % 4 == 0

    def node(self):
        return self.random.choice(self.nodes[-8:] if self.random.random() < 0.7 else self.nodes)

    def variable(self):
        return self.random.randint(1, self.manager.var_count())

    def literal(self):
        return self.variable() * self.random.choice([-1, 1])

    def build(self):
        m, a, b, count = self.manager, self.node(), self.node(), self.manager.var_count()
        marks = array("i", [0, *(self.random.random() < 0.2 for _ in range(count))])
        images = array("q", [0, *self.random.sample(range(1, count + 1), count)])
        ways = [
            lambda: a & b,
            lambda: a * m[self.literal()],
            lambda: a | b,
            lambda: a + m.l(self.literal()),
            lambda: ~a,
            lambda: m.negate(-a.negate()),
            lambda: a.equiv(b),
            lambda: a.equiv(m.literal(lit=self.literal())),
            lambda: m.apply(a, b, self.random.randint(0, 1)),
            lambda: m.conjoin(a.disjoin(b), m.disjoin(self.node(), a.conjoin(b))),
            lambda: a.condition(m.literal(self.literal())),
            lambda: m.condition(self.literal(), a),
            lambda: m.exists(self.variable(), a),
            lambda: m.forall(self.variable(), a),
            lambda: m.exists_multiple(marks, a),
            lambda: m.exists_multiple_static(marks, a),
            lambda: m.minimize_cardinality(a),
            lambda: m.global_minimize_cardinality(a),
            lambda: m.rename_variables(a, images),
        ]
        self.nodes.append(self.random.choice(ways)())
        root = None if m.root is None else structure(m.root)
        return structure(self.nodes[-1]), [node == self.nodes[-1] for node in self.nodes], root

    def measure(self):
        a = self.node()
        counts = a.model_count(), a.global_model_count(), self.manager.minimum_cardinality(a)
        return counts, a.size(), a.count(), a.node_size(), a.ref_count(), a.is_literal(), a.garbage_collected()

    def list_models(self):
        a = self.node()
        scope = self.random.choice([None, self.manager.vtree()])
        return a.is_false() or sorted(sorted(model.items()) for model in a.models(scope))

    def weigh(self):
        log_mode, literals = self.random.random() < 0.5, range(1, self.manager.var_count() + 1)
        a = self.node()
        counter = a.wmc(log_mode=log_mode)
        counter.set_literal_weights_from_array(array("d", [self.random.uniform(0.1, 2) for _ in [*literals] * 2]))
        counter.set_literal_weight(self.manager.literal(self.literal()), 0.25)
        numbers = [counter.propagate(), counter.zero_weight, counter.one_weight, counter.literal_weight(self.literal())]
        if not a.is_false():
            numbers += [ask(-v) for v in literals for ask in (counter.literal_pr, counter.literal_derivative)]
        return [f"{math.exp(number) if log_mode else number:.7e}" for number in numbers]

    def iterate(self):
        calls, smooth, a = [], self.random.random() < 0.7, self.node()

        def visit(node, rvalues, left, right):
            elements = rvalues and sorted((p, s, sorted(ps or ()), sorted(ss or ())) for p, s, ps, ss in rvalues)
            calls.append(str((node and structure(node), elements, left and sorted(left), right and sorted(right))))
            return self.iterator.func_modelcounting(node, rvalues, left, right)

        to_root = smooth and self.random.random() < 0.5
        return self.iterator(self.manager, smooth, to_root).depth_first(a, visit), sorted(set(calls))

    def collect(self):
        if len(self.nodes) > 4:
            del self.nodes[self.random.randrange(len(self.nodes))]
        m = self.manager
        m.garbage_collect()
        figures = [m.size(), m.count(), m.live_size(), m.live_count(), m.dead_size(), m.dead_count()]
        for v in subtrees(m.vtree()):
            figures += [v.size(), v.live_count(), v.size_at(), v.live_count_at(), v.dead_count_at()]
            figures += [sorted(map(structure, nodes(m))) for nodes in (v.get_sdd_nodes, v.get_sdd_rootnodes)]
        return figures, [m.is_var_used(variable) for variable in m.var_order()]

    def reference(self):
        a = self.node()
        a.ref()
        raised = a.ref_count()
        a.deref()
        before = a.bit()
        a.copy().set_bit(self.random.randint(0, 3))
        bit = a.bit()
        a.set_bit(0)
        return raised, a.ref_count(), before, bit

    def edit(self):
        m = self.manager
        m.garbage_collect()
        v = self.random.choice([v for v in subtrees(m.vtree()) if not v.is_leaf()])
        edits = [v.swap, *[v.rotate_right] * (not v.left().is_leaf())]
        edits += [v.rotate_left] * (v.parent() is not None and v.parent().right() == v)
        return self.is_constrained or (self.random.choice(edits)(m, 0), v.position(), m.live_size(), self.navigate())

    def grow(self):
        m = self.manager
        if m.var_count() < 8 and not self.is_constrained:
            literals = array("q", [self.literal(), self.literal()])
            additions = [
                m.add_var_before_first,
                m.add_var_after_last,
                lambda: m.add_var_before(self.variable()),
                lambda: m.add_var_after(self.variable()),
                lambda: m.add_var_before_lca(literals),
                lambda: m.add_var_after_lca(literals),
            ]
            self.random.choice(additions)()
        return self.navigate()

    def navigate(self):
        m, lca, is_sub = self.manager, self.sdd.Vtree.lca, self.sdd.Vtree.is_sub
        u, v = self.random.choices(subtrees(m.vtree()), k=2)
        shape = [(w.position(), w.var(), w.var_count(), w.is_ref) for w in subtrees(m.vtree())]
        above = m.lca_of_literals(array("q", [self.literal(), self.literal()])), lca(u, v, u.root())
        for node in above:
            node.is_ref = True  # or else PySDD frees this part of the manager's vtree
        return shape, m.var_order(), u == v, is_sub(u, v), [w.position() for w in above], m.vtree_of_var(1).position()

    def transfer(self):
        m, a = self.manager, self.node()
        a.save(self.path)
        unsmoothed = self.util.sdd_file_wmc(self.path, {1: 0.5, -2: 3})
        is_same = m.read_sdd_file(self.path) == a
        m.vtree().save(self.path)
        other = self.sdd.SddManager(vtree=self.sdd.Vtree(filename=self.path))
        return unsmoothed, is_same, structure(a.copy(other))

    def step(self):
        others = [self.measure, self.list_models, self.weigh, self.iterate, self.collect, self.reference, self.edit]
        action = self.random.choice([self.build] * 10 + others + [self.grow, self.navigate, self.transfer])
        return action.__name__, action()


@pytest.mark.parametrize("seed", range(40))
def test_random_calls_agree(seed, tmp_path):
    theirs, ours = (Session(package, seed, tmp_path) for package in PACKAGES)
    for _ in range(150):
        assert ours.step() == theirs.step()
