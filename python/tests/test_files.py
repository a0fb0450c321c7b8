"""Files, pickles, pictures and the command."""

import copy
import gzip
import json
import lzma
import os
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import vssdd
from vssdd.pysdd import cli

FIXTURES = Path(__file__).parent / "fixtures"
FORMULA = "p cnf 3 2\nc 1 rain\nc p weight 1 1/3 0\nc p weight -1 2/3 0\nc p show 1 2 0\n1 2 0\n-2 3 0\n"


@pytest.fixture
def diagram(tmp_path):
    (tmp_path / "f.cnf").write_text(FORMULA)
    return vssdd.compile(tmp_path / "f.cnf")


def check(diagram):
    assert (diagram.model_count(), diagram.projected_count(), diagram.projection) == (3, 3, [1, 2])
    assert (diagram.model_count([-3]), diagram.annotate(project=[1, 2, 3]).model_count()) == (1, 4)
    assert (diagram.names, diagram.exact_weighted_count("rain")) == ({1: "rain"}, Fraction(2, 3))


def test_saved_files_keep_annotations(diagram, tmp_path):
    diagram.save(tmp_path / "one")
    diagram.manager.save(str(tmp_path / "two"), [diagram, ~diagram])
    first, second = vssdd.load(bytes(tmp_path / "two"))
    for each in diagram, vssdd.compile(tmp_path / "one"), first:
        check(each)
    assert second == ~first
    assert vssdd.compile(tmp_path / "one", project=["rain"]).is_true


def test_a_saved_diagram_is_shrunk_but_keeps_its_vtree_otherwise(tmp_path):
    path, clauses = tmp_path / "saved", [[v, v + 6] for v in range(1, 7)]
    diagram = vssdd.compile(clauses, vssdd.Manager(12).vtree)
    diagram.save(path)
    shrunk = vssdd.compile(path, shrink=0.5)
    assert shrunk.model_count() == 3**6 and shrunk.vs_size() < diagram.vs_size()
    for keywords in {"vtree": diagram.manager.vtree}, {"form": "normalized"}:
        with pytest.raises(ValueError, match="its own vtree"):
            vssdd.compile(path, **keywords)


def test_a_count_recomputes_cancelled_digits():
    assert vssdd.count([], variables=1, weights={1: 1.000001, -1: -1}).weighted == pytest.approx(1e-6, rel=1e-14, abs=0)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
def test_the_command_of_pysdd_finds_weights_in_a_packed_file(pack, tmp_path):
    (tmp_path / "f").write_bytes(pack(b"p cnf 1 0\rc weights 0.25 0.75\r"))
    assert cli.read_weights(tmp_path / "f") == [0.25, 0.75]


def test_other_formats(diagram, tmp_path):
    diagram = diagram.annotate(project=[1, 2, 3])
    diagram.save_sdd(tmp_path / "f.sdd")
    diagram.save_nnf(tmp_path / "f.nnf")
    diagram.manager.vtree.save(tmp_path / "f.vtree")
    assert diagram.manager.read_sdd(tmp_path / "f.sdd") == diagram
    assert vssdd.compile(tmp_path / "f.sdd", tmp_path / "f.vtree").model_count() == 4
    assert vssdd.Vtree.read(tmp_path / "f.vtree") == diagram.manager.vtree
    assert (tmp_path / "f.nnf").read_text().startswith("nnf ")


def check_pickle(data, circuit_count=3):
    diagram, negation, circuit, vtree = pickle.loads(data)
    check(diagram)
    assert negation == ~diagram and diagram.manager.vtree == vtree
    assert circuit.evaluate(np.ones((3, 2))) == circuit_count


def test_pickles(diagram):
    check_pickle(pickle.dumps((diagram, ~diagram, diagram.circuit(), diagram.manager.vtree)))
    assert copy.deepcopy(diagram) == copy.copy(diagram) == diagram
    assert pickle.loads(pickle.dumps(vssdd.count([[1, 2]]))).models == 3
    diagram.manager.add_variable()
    restored = pickle.loads(pickle.dumps(diagram))
    assert (restored.model_count(), restored.annotate(project=[1, 2, 3, 4]).model_count()) == (3, 8)


# Before version 3, a circuit held the whole function in spite of a projection.
@pytest.mark.parametrize(("version", "circuit_count"), [(1, 4), (2, 4), (3, 3)])
def test_a_stored_pickle_opens(version, circuit_count):
    check_pickle((FIXTURES / f"version-{version}.pickle").read_bytes(), circuit_count)


def test_a_stored_unrolling_keeps_its_repeated_weights_and_names():
    unrolled, multiplied = pickle.loads((FIXTURES / "version-2-unrolled.pickle").read_bytes())
    assert (unrolled.names, unrolled.weights) == ({1: "on.0", 2: "on.1", 3: "on.2"}, [(0.75, 0.25)] * 3)
    assert (unrolled.model_count(), unrolled.exact_weighted_count("on.2")) == (5, Fraction(3, 16))
    assert multiplied.model_count() == 24


def test_stored_annotations_and_named_answers_open():
    projected, circuit, marginals, backbone = pickle.loads((FIXTURES / "version-3-parts.pickle").read_bytes())
    assert (projected.model_count(), projected.exact_weighted_count("rain")) == (24, 4)
    with pytest.raises(ValueError, match="forgotten variable 3"):
        projected.condition([3])
    assert (circuit.evaluate(np.ones((3, 2))), circuit.names) == (24, {1: "rain"})
    assert marginals["rain"] == pytest.approx(0.4) and backbone.named() == {"rain": False, 2: True}


def test_stored_vtrees_and_managers_open():
    manager, right, part = pickle.loads((FIXTURES / "version-2-parts.pickle").read_bytes())
    assert manager.__reduce__()[1][1] is True and part.variables == [7] and part.parent.variables == [5, 7]
    assert manager.literal(1).shift(manager.vtree.left, right) == manager.literal(3)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_copies_stay_together(duplicate):
    manager = vssdd.Manager(4, search=True)
    values = (manager, manager.clause([1, -2]), manager.vtree.right)
    for twin, clause, right in duplicate(values), duplicate(values[::-1])[::-1]:
        assert clause.manager is twin and right.variables == [3, 4] and right.parent == twin.vtree
        assert clause.shift(twin.vtree.left, right) == twin.clause([3, -4])
    assert duplicate(vssdd.Vtree.leaf(5)).variables == [5]

    twin = duplicate(manager.__class__(vssdd.Vtree(28, "right"), search=True))
    pairs = twin.constant(True)
    for variable in range(1, 15):
        pairs &= twin.literal(variable).iff(twin.literal(variable + 14))
    assert twin.vtree != vssdd.Vtree(28, "right")


def test_a_damaged_pickle_is_refused(diagram):
    for restore, (data, *_) in (each.__reduce__() for each in (diagram, diagram.circuit(), diagram.manager)):
        with pytest.raises(ValueError):
            restore(data[:-3])


def test_pictures(diagram, monkeypatch):
    assert "rain" in diagram._repr_svg_() and "<svg" in diagram.manager.vtree._repr_svg_()
    assert vssdd.Manager(1000).literal(1)._repr_svg_() is None
    monkeypatch.setenv("PATH", "")
    assert diagram._repr_svg_() is None


def test_the_command(python, project):
    assert json.loads(python("-m", "vssdd", project / "samples/queens-8.cnf", "--json"))["models"] == "92"
    python("-m", "vssdd", "missing.cnf", status=1)
    python("-m", "vssdd", "--no-such-flag", status=2)


def test_replacing_a_file_keeps_its_mode_and_attributes(diagram, tmp_path):
    path = tmp_path / "old"
    path.touch()
    path.chmod(0o640)
    try:
        os.setxattr(path, "user.origin", b"survey")
    except (AttributeError, OSError):
        pytest.skip("the file system has no extended attributes")
    for save in diagram.save, diagram.save_sdd, diagram.save_nnf, diagram.manager.vtree.save:
        save(path)
        assert (path.stat().st_mode & 0o777, os.getxattr(path, "user.origin")) == (0o640, b"survey")
