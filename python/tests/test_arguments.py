"""Arguments as programs hold them: each has its obvious meaning, or is a `TypeError`."""

import gzip
import io
import math
from types import MappingProxyType

import numpy as np
import pytest

import vssdd

EITHER = vssdd.compile([[1, 2]], names={1: "rain", 2: "hose"})
MANAGER = EITHER.manager


@pytest.mark.parametrize("values", [{1: False}, {1: 0}, {"rain": np.False_}, {-1: True}, MappingProxyType({1: 0.0})])
def test_a_mapping_gives_values(values):
    assert EITHER.model_count(assume=values) == 1
    assert EITHER.condition(values) == MANAGER.literal(2)
    assert MANAGER.term(values) == MANAGER.clause(values) == MANAGER.literal(-1)
    assert not EITHER.has_implicant(values) and not EITHER.entails_clause(values)


def test_a_mapping_elsewhere():
    assert vssdd.count([[1, 2]], assume={1: False}).models == 1
    assert vssdd.count([[1, 2]], dnf=True, assume={1: False}).models == 0
    assert vssdd.compile([{1: False, 2: True}]).backbone(assume=[1]) == [1, 2]
    assert EITHER.exists({1: "its name"}) == EITHER.forget([1]) == MANAGER.constant(True)


@pytest.mark.parametrize(
    "accident",
    [b"1", bytearray(b"1"), memoryview(b"1"), [True], np.array([True]), [np.True_], {1: "no"}, {1: 2}, [1.0]],
)
def test_accidental_literals_are_refused(accident):
    for use in EITHER.model_count, EITHER.condition, MANAGER.clause, lambda clause: vssdd.compile([clause]):
        with pytest.raises(TypeError):
            use(accident)


def test_other_accidents_are_refused():
    for use in [
        lambda: vssdd.compile([b"1 2 0\n"]),
        lambda: vssdd.compile([""]),
        lambda: vssdd.compile({(1, 2): 1}),
        lambda: vssdd.compile([[1]], variables=True),
        lambda: vssdd.Manager(True),
        lambda: vssdd.Vtree(b"\x01\x02"),
        lambda: MANAGER.literal(True),
        lambda: EITHER.rename({2: True}),
        lambda: EITHER.annotate(weights=["12", "34"]),
    ]:
        with pytest.raises(TypeError):
            use()


def test_an_open_file_reads_like_its_path(tmp_path):
    content = b"c caf\xe9\r\np cnf 3 1\r\n1 2 0\r\n"
    plain, packed, saved, vtree = (tmp_path / name for name in ("or.cnf", "or.gz", "or.vssdd", "or.vtree"))
    plain.write_bytes(content)
    packed.write_bytes(gzip.compress(content))
    for opener, path in [(open, plain), (open, packed), (gzip.open, packed)]:
        for mode in "rb", "rt":
            with opener(path, mode) as file:
                assert vssdd.count(file).models == 6
    assert vssdd.compile(io.StringIO(content.decode("latin-1"))).model_count() == 6
    EITHER.save(saved)
    MANAGER.vtree.save(vtree)
    with open(saved, "rb") as first, open(saved, "rb") as second, open(vtree) as third:
        assert vssdd.compile(first).names == vssdd.load(second)[0].names == EITHER.names
        assert vssdd.Vtree.read(third) == MANAGER.vtree
    plain.write_text("p cnf 2 1\none 0\n")
    with open(plain) as file, pytest.raises(ValueError, match=r"or\.cnf:2"):
        vssdd.compile(file)


def test_counts_of_any_size():
    assert len(repr(vssdd.count([[1]], variables=15000))) > 4500
    wide = vssdd.compile([[1]], variables=15000)
    assert wide.log_weighted_count() == pytest.approx(14999 * math.log(2))
    assert wide.log_weighted_count(assume=[-1]) == -math.inf
    with pytest.raises(ValueError, match="negative"):
        EITHER.annotate(weights={1: -5}).log_weighted_count()
