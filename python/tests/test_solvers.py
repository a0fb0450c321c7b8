"""The calls for solvers, and the example for Petri nets."""

import itertools
import lzma
import random
import runpy

import pytest

import vssdd


def test_an_image_by_hand_is_that_of_a_system():
    manager = vssdd.Manager(["b next", "a", "b", "a next", "push"])
    a, b, next_a, next_b = (manager.literal(name) for name in ("a", "b", "a next", "b next"))
    shift = next_a.iff(manager.literal("push")) & next_b.iff(a)
    system = vssdd.System(manager, {"b": "b next", "a": "a next"})
    system.add(shift, ["a", "b"])
    by_hand = (a & ~b).and_exists(shift, ["a", "b", "push"]).rename({"a next": "a", "b next": "b"})
    assert by_hand == system.image(a & ~b) == b
    assert system.preimage(b) == a and system.reachable(a & b).is_true
    path = [state.named() for state in system.trace(~a & ~b, ~a & b)]
    assert path == [{"a": False, "b": False}, {"a": True, "b": False}, {"a": False, "b": True}]
    assert vssdd.System(manager, {"a": "a next"}).trace(a, ~a) is None
    with pytest.raises(ValueError, match="not among the variables that it changes"):
        system.add(shift, ["a"])


def test_composing_and_restricting_merge_annotations():
    manager = vssdd.Manager(["a", "b", "c"])
    a, b, c = manager.variables()
    composed = (a & b).compose({"a": (b ^ c).annotate(probabilities={"c": 0.25}), "b": a})
    assert composed == (b ^ c) & a and composed.weighted_count() == 1
    assert a.if_then_else(b, c).restrict(a) == b


@pytest.mark.parametrize("seed", range(10))
def test_cubes_partition_the_projection(seed):
    generator = random.Random(seed)
    clauses = [[v * generator.choice([1, -1]) for v in generator.sample(range(1, 7), 3)] for _ in range(6)]
    diagram = vssdd.compile(clauses, variables=6).annotate(project=[1, 2, 4, 5])
    expanded = [
        row
        for cube in diagram.cubes(assume=[2, -3])
        for row in itertools.product(*([v, -v] for v in (1, 2, 4, 5)))
        if set(cube) <= set(row)
    ]
    assert sorted(expanded) == sorted(map(tuple, diagram.models(assume=[2, -3])))
    assert len(expanded) == diagram.model_count(assume=[2, -3])


def test_search_keeps_a_good_order_and_leaves_a_bad_one():
    for distance, stride in (1, 2), (30, 1):
        line = vssdd.Vtree(60, "right")
        manager = vssdd.Manager(line, search=True, memory_limit=200 << 20)
        equal = manager.constant(True)
        for variable in range(1, 30 * stride + 1, stride):
            equal &= manager.literal(variable).iff(manager.literal(variable + distance))
        assert equal.model_count() == 2**30 and (manager.vtree == line) == (distance == 1)


def test_independent_parts_of_a_step_add_up():
    days = vssdd.unroll([[-v, v + 12] for v in range(1, 13)], 12, 1000)
    assert days.vs_size() < 1000 and days.model_count() == 1001**12
    mixed = vssdd.unroll(vssdd.parse("a -> a' \n (b ^ b') | (push & b) \n c | !c"), steps=3)
    whole = "a.0 -> a.1 \n a.1 -> a.2 \n (b.0 ^ b.1) | (push.0 & b.0) \n (b.1 ^ b.2) | (push.1 & b.1)"
    assert mixed.manager.compile(vssdd.parse(whole)) == mixed


def test_a_long_chain_takes_negative_weights():
    weights = {1: -0.3, -1: 1.3}
    short = vssdd.unroll([[-1, -2]], 1, 300, weights)
    assert short.weighted_count() == pytest.approx(float(short.exact_weighted_count()), rel=1e-13)
    counts = [vssdd.unroll([[-1, -2]], 1, 10**6 + more, weights).weighted_count() for more in range(3)]
    # The last state is false, or it is true and the one before it false.
    assert float(counts[2] / counts[0]) == pytest.approx(1.3 * float(counts[1] / counts[0]) - 0.3 * 1.3)


@pytest.fixture
def markings(project, tmp_path):
    example = runpy.run_path(project / "python/examples/petri_net.py")

    def count(content):
        (tmp_path / "net").write_bytes(content if isinstance(content, bytes) else content.encode())
        return example["reachable_markings"](example["read"](tmp_path / "net"))

    return count


def pnml(marking, transitions, units=(), extra=""):
    places = [
        f"<place id='p{p}'><initialMarking><text>{n}</text></initialMarking></place>" for p, n in enumerate(marking)
    ]
    arcs = [
        f"<transition id='t{t}'/>"
        + "".join(f"<arc source='p{p}' target='t{t}'/>" for p in taken)
        + "".join(f"<arc source='t{t}' target='p{p}'/>" for p in given)
        for t, (taken, given) in enumerate(transitions)
    ]
    listed = "".join(f"<unit><places>{' '.join(f'p{p}' for p in unit)}</places></unit>" for unit in units)
    nupn = f"<toolspecific tool='nupn'><structure>{listed}</structure></toolspecific>"
    return f"<pnml><net><page>{''.join(places + arcs)}{nupn}{extra}</page></net></pnml>"


@pytest.mark.parametrize("seed", range(60))
def test_a_net_has_the_markings_of_the_token_game(markings, seed):
    generator = random.Random(seed)
    start = tuple(generator.choice([0, 0, 1]) for _ in range(7))
    transitions = [[generator.choices(range(7), k=generator.choice([1, 1, 2])) for _ in range(2)] for _ in range(6)]
    text = pnml(start, transitions, generator.choice([[], [[0, 1, 2], [3, 4]], [[6, 0]]]))
    seen, pending = {start}, [start]
    while pending and max(marking := pending.pop()) < 2:
        for taken, given in transitions:
            after = tuple(n - taken.count(p) + given.count(p) for p, n in enumerate(marking))
            if after not in seen and all(marking[p] >= taken.count(p) for p in taken):
                seen.add(after)
                pending.append(after)
    if max(map(max, seen)) > 1:
        with pytest.raises(ValueError, match="not safe"):
            markings(text)
    else:
        assert markings(text) == len(seen)


def test_nets_are_read_packed_and_other_kinds_are_refused(markings, project):
    sample = (project / "samples/philosophers.pnml").read_bytes()
    assert markings(sample) == markings(lzma.compress(sample)) == 14
    with pytest.raises(ValueError, match="`type`"):
        markings(pnml([1], [([], [])], extra="<arc source='p0' target='t0'><type value='inhibitor'/></arc>"))
