"""What random calls do not reach: formulas, the command, subclasses, misuse, and the order of destruction."""

import gc
import importlib
import itertools
import math
import random
import re
import subprocess
import weakref
from array import array

import pytest

import vssdd
from vssdd.pysdd import cli, util
from vssdd.pysdd.iterator import SddIterator
from vssdd.pysdd.sdd import CompilerOptions, Fnf, SddManager, SddNode, Vtree, WmcManager
from vssdd.pysdd.wmcstochastic import WmcStochastic

FORMULA = "p cnf 4 3\nc weights 0.3 0.7 0.6 0.4 0.5 0.5 0.1 0.9\n-1 2 3 0\n1 -2 0\n4 -3 0\n"


@pytest.fixture(params=["pysdd", "vssdd.pysdd"])
def sdd(request):
    """A test that takes this shows that PySDD behaves so too."""
    return importlib.import_module(f"{request.param}.sdd")


@pytest.fixture
def formula(tmp_path):
    (tmp_path / "f.cnf").write_text(FORMULA)
    return bytes(tmp_path / "f.cnf")


def test_formulas_compile(sdd, formula):
    manager, root = sdd.SddManager.from_cnf_file(formula)
    assert (root.global_model_count(), root.ref_count(), manager.root) == (7, 1, root)
    assert manager.is_auto_gc_and_minimize_on()
    assert sdd.SddManager.from_cnf_string(FORMULA, b"right")[1].global_model_count() == 7
    assert sdd.SddManager.from_dnf_string(FORMULA)[1].global_model_count() == 9
    assert sdd.SddManager(5).read_dnf_file(formula).global_model_count() == 18
    fnf = sdd.Fnf.from_cnf_file(formula)
    assert (fnf.var_count, fnf.litset_count) == (4, 3)
    for mode in 0, 2:
        manager = sdd.SddManager(4)
        manager.set_options(sdd.CompilerOptions(vtree_search_mode=mode))
        assert manager.fnf_to_sdd(fnf).global_model_count() == 7
        assert not manager.is_auto_gc_and_minimize_on()


def test_indexing(sdd):
    manager = sdd.SddManager(4)
    keys = [slice(None), slice(None, 5), slice(4, 0, -2), [1, -2], (3,)]
    assert [[node.literal for node in manager.vars[key]] for key in keys] == [
        [1, 2, 3],
        [1, 2, 3, 4],
        [4, 2],
        [1, -2],
        [3],
    ]
    assert f"{manager[-2]}, {manager.true()!r}" == "SddNode(name=-2,id=6), SddNode(name=True,id=2)"
    with pytest.raises(KeyError):
        manager[5]
    with pytest.raises(ValueError):
        manager.literal(0)


def test_a_counter_forbids_automatic_apply(sdd):
    manager = sdd.SddManager(2, True)
    a, b = manager.vars
    a.wmc()
    with pytest.raises(OSError):
        a & b
    manager.set_prevent_transformation(prevent=False)
    assert (a & b).model_count() == 1


def test_objects_keep_nodes_through_search(sdd):
    manager = sdd.SddManager(var_count=10, auto_gc_and_minimize=True)
    pairs = [manager[v] & manager[v + 5] for v in range(1, 6)]
    node = manager.false()
    for pair in pairs:
        node |= pair
    manager.minimize()
    manager.minimize_limited()
    assert (node.model_count(), [pair.model_count() for pair in pairs]) == (4**5 - 3**5, [1] * 5)


def test_copying_a_manager_and_moving_variables(sdd):
    manager = sdd.SddManager(4)
    nodes = [manager[1] & manager[2], manager[3]]
    copy = manager.copy(nodes)
    assert [(node.manager is copy, node.global_model_count()) for node in nodes] == [(True, 4), (True, 8)]
    manager.move_var_before_first(4)
    manager.move_var_after(3, 1)
    assert list(manager.var_order()) == [4, 1, 3, 2]
    manager.remove_var_added_last()
    assert list(manager.var_order()) == [1, 3, 2]


def test_subclasses(sdd):
    class Named(sdd.SddManager):
        def __init__(self, count):
            super().__init__(count)
            self.name = "mine"

    class Counter(sdd.WmcManager):
        def __init__(self, node, log_mode):
            super().__init__(node, log_mode)

    node = Named(3).literal(1)
    assert (node.manager.name, Counter(node, log_mode=0).propagate()) == ("mine", 4)


def test_equality(sdd):
    first, second = sdd.SddManager(2), sdd.SddManager(2)
    assert len({first[1], first[1], second[1], first[2]}) == 3
    assert first[1] != None and first.vtree() != second.vtree()  # noqa: E711
    with pytest.raises(TypeError):
        sorted([first[1], first[2]])
    with pytest.raises(TypeError):
        hash(first.vtree())


def test_vtree_next_lists_a_vtree_node():
    manager = SddManager(4)
    nodes = [manager[1] & manager[3], manager[1] | manager[4], manager[2] & manager[4]]
    assert manager.vtree().get_sdd_nodes(manager) == nodes[::-1]
    assert [node.vtree_next() for node in [*nodes, manager[1], manager[-1]]] == [None, *nodes[:2], manager[-1], None]


@pytest.mark.parametrize("flags", [[], ["-r", "0", "-t", "right", "-m"], ["-r", "2", "-q", "--log_mode"]])
def test_the_command_prints_the_same_counts(python, formula, flags):
    def counts(*runner):
        output = python(*runner, "-m", "pysdd", "-c", formula.decode(), "-R", "f.sdd", "-W", "f.vtree", *flags)
        output += python(*runner, "-m", "pysdd", "-s", "f.sdd", "-v", "f.vtree")
        return [float(count) for count in re.findall(r"(?:model count|min cardinality) *: (\S+)", output)]

    assert counts("-m", "vssdd.pysdd") == pytest.approx(counts())


def test_options_print_alike():
    flags = ["-c", "f.cnf", "-r", "3", "-m", "-t", "left"]
    (theirs, their_flags), (ours, our_flags) = importlib.import_module("pysdd.cli").getopt(flags), cli.getopt(flags)
    assert (str(ours), our_flags) == (str(theirs), their_flags)
    assert CompilerOptions().vtree_search_mode == -1


def test_drawings_are_graphviz():
    manager = SddManager(3)
    node = manager[1] & manager[2] | manager[3]
    names = {1: 'say "a"', "add": "or"}
    drawings = [
        node.dot(),
        manager.dot(),
        manager.vtree().dot(),
        util.vtree_to_dot(manager.vtree(), manager, names, True),
    ]
    drawings += [util.sdd_to_dot(what, names, flag, flag) for what in (node, manager, manager[1]) for flag in (0, 1)]
    for drawing in drawings:
        assert "<text" in subprocess.check_output(["dot", "-Tsvg"], input=drawing, text=True)


def test_counts_from_files(tmp_path):
    (tmp_path / "nnf").write_text("nnf 5 4 2\nL 1\nL -1\nL 2\nA 2 1 2\nO 1 2 0 3\n")
    assert util.nnf_file_wmc(tmp_path / "nnf", {1: 0.25, -1: 0.5}) == 0.75
    records = f"L 0 0 1\nL 1 0 -1\nT 2 2 2 {math.log(0.1)}\nL 3 2 2\nD 4 1 2 0 2 {math.log(0.4)} 1 3 {math.log(0.6)}"
    (tmp_path / "psdd").write_text(f"c comment\npsdd 5\n{records}")
    for observed, probability in [(None, 1), ({1: True}, 0.4), ({2: False}, 0.36), ({1: False, 2: False}, 0)]:
        assert math.exp(util.psdd_file_wmc(tmp_path / "psdd", observed)) == pytest.approx(probability)


def test_bit_arrays_agree():
    sides = [module.BitArray(40, 1) for module in (importlib.import_module("pysdd.util"), util)]
    for bits in sides:
        bits.clear(3)
        bits.toggle(33)
        bits[5], bits[3] = 0, True
    assert str(sides[0]) == str(sides[1])
    assert [sides[1][index] for index in (3, 5, 33)] == [True, False, False]


def test_stochastic_counts_converge():
    random.seed(0)
    a, b, c = SddManager(3).vars
    counter = WmcStochastic(a & b | ~a & c, log_mode=False)
    counter.set_literal_weights_from_array(array("d", [0.8, 0.7, 0.6, 0.4, 0.3, 0.2]))
    assert counter.propagate_normal() == pytest.approx(0.4 * 0.3 + 0.6 * 0.2)
    assert counter.propagate(bitlength=20000) == pytest.approx(0.24, abs=0.03)


def test_deep_diagrams_and_large_counts():
    manager = SddManager.from_vtree(Vtree(3000, vtree_type="right"))
    node = manager.false()
    for variable in range(3000, 0, -1):
        node |= manager[variable]
    assert node.model_count() == 2**3000 - 1
    assert SddIterator(manager, smooth=False).depth_first(node, SddIterator.func_modelcounting) == 3000
    assert len(next(node.models())) == 3000


def test_misuse_raises(tmp_path):
    manager, other = SddManager(3), SddManager(3)
    node = manager[1] & manager[2]
    removed = other.vtree_of_var(3)
    other.remove_var_added_last()
    for error, call in [
        (ValueError, lambda: node & other[1]),
        (ValueError, lambda: manager.literal(-4)),
        (ValueError, lambda: manager[1].elements()),
        (ValueError, lambda: node.condition(0)),
        (ValueError, lambda: node.wmc().set_literal_weight(4, 1)),
        (ValueError, lambda: manager.rename_variables(node, [0, 1])),
        (ValueError, lambda: manager.vtree().swap(other, 0)),
        (ValueError, lambda: manager.vtree().rotate_left(manager, 0)),
        (ValueError, lambda: list(manager.false().models())),
        (ValueError, lambda: SddManager(0)),
        (ValueError, lambda: Vtree(3, is_X_var=[0, 1])),
        (ValueError, lambda: Vtree(3, vtree_type="round")),
        (ValueError, Vtree().left),
        (ValueError, removed.position),
        (TypeError, lambda: node & None),
        (TypeError, lambda: SddNode(manager)),
        (FileNotFoundError, lambda: Fnf.from_cnf_file(tmp_path / "missing")),
        (OSError, lambda: node.save(tmp_path / "missing/f.sdd")),
    ]:
        with pytest.raises(error):
            call()
    node.deref()
    manager.garbage_collect()
    assert node.garbage_collected()
    with pytest.raises(ValueError):
        node.size()


def test_any_order_of_destruction_and_cycles():
    class Owner(SddManager):
        pass

    for order in itertools.permutations(range(5)):
        manager = Owner(3)
        manager.root = manager.kept = manager[1] | manager[2]
        witness = weakref.ref(manager)
        objects = {0: manager, 1: manager.root, 2: manager.vtree().left(), 3: WmcManager(manager.root, 0)}
        objects[4] = manager.root.models()
        del manager
        for index in order:
            assert 3 not in objects or objects[3].propagate() == 6
            assert 2 not in objects or objects[2].var() == 1
            del objects[index]
    gc.collect()
    assert witness() is None


def test_any_number_will_do_for_an_integer():
    manager = SddManager.from_vtree(Vtree(var_count=8 / 2))
    both = manager.literal(2.0) & manager.vars[3.0]
    assert manager.exists(2.0, both) == manager.condition(2.0, both) == manager.l(3.9)
    assert SddManager(var_count=2.0).var_count() == 2
    with pytest.raises(TypeError):
        manager.literal("2")


def test_a_failed_save_leaves_the_old_file_whole(python, tmp_path):
    program = """
import resource, signal
from vssdd.pysdd.sdd import SddManager
manager = SddManager(40)
node, vtree = manager.true(), manager.vtree()
for variable in manager.vars:
    node = node.equiv(variable)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
saves = [node.save, node.save_as_dot, vtree.save, vtree.save_as_dot, manager.shared_save_as_dot]
for save in *saves, lambda path: manager.save(path, node), lambda path: manager.save_as_dot(path, node):
    try:
        save(b"old")
    except OSError:
        print(open("old").read())
"""
    (tmp_path / "old").write_text("precious")
    assert python("-c", program).split() == ["precious"] * 7


def test_a_save_writes_into_the_named_file(tmp_path):
    path, link, manager = tmp_path / "f.sdd", tmp_path / "link", SddManager(2)
    path.write_text("longer than a diagram " * 100)
    link.hardlink_to(path)
    (manager[1] & manager[2]).save(path)
    assert manager.read_sdd_file(link) == manager[1] & manager[2]


@pytest.mark.parametrize("package", ["pysdd", "vssdd.pysdd"])
@pytest.mark.parametrize("project", [None, "rain hose"])
def test_readers_count_with_the_weights_of_an_exported_diagram(package, project, tmp_path, capsys):
    lawn = vssdd.compile(vssdd.parse("(rain | hose) & wet\nweight rain 0.2\nweight hose 0.5"), project=project)
    lawn.save_sdd(tmp_path / "f.sdd")
    lawn.manager.vtree.save(tmp_path / "f.vtree")
    importlib.import_module(f"{package}.cli").main(["-s", str(tmp_path / "f.sdd"), "-v", str(tmp_path / "f.vtree")])
    counts = re.findall(r"model count *: (\S+)", capsys.readouterr().out)
    assert list(map(float, counts)) == pytest.approx([3, 0.6])
    assert util.sdd_file_wmc(tmp_path / "f.sdd") == pytest.approx(0.6)
    assert util.sdd_file_wmc(tmp_path / "f.sdd", {1: 0.5, -1: 0.5, 2: 0.5, -2: 0.5}) == 0.75


@pytest.mark.parametrize("text", ["p cnf 2 2\n1 2 0\n", "p cnf 2 1\n1 20 0\n"])
def test_a_file_that_may_be_cut_or_mistyped_is_refused(text, tmp_path):
    (tmp_path / "f.cnf").write_text(text)
    for read in Fnf.from_cnf_file, SddManager.from_cnf_file, SddManager(20).read_cnf_file:
        with pytest.raises(ValueError, match="may be"):
            read(tmp_path / "f.cnf")
