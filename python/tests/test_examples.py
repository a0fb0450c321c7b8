"""The examples, and the documentation's code."""

import doctest
import itertools
import math
import re
import runpy
import sys
from types import SimpleNamespace

import pytest

import vssdd


def test_the_cluster_example(python, project):
    output = python(project / "python/examples/cluster.py", project / "samples/queens-8.cnf")
    assert output == "92 models\n1000 weighted counts, equal to this machine's: True\n"


def test_the_fault_tree_example(python, project):
    chances = [0.02, 0.01, 0.03, 0.005, 0.005, 0.1, 0.05]

    def fails(one, two, three, valve_a, valve_b, grid, diesel):
        return (one or (grid and diesel)) + (two or (grid and diesel)) + (three or diesel) >= 2 or (valve_a and valve_b)

    expected = enumerated(chances, fails)
    lines = python(project / "python/examples/fault_tree.py", project / "samples/cooling.xml").splitlines()
    assert lines[0] == f"The top event has the probability {expected:.6g}"
    assert lines[1].startswith("If it occurs, diesel has failed")
    # Any two pumps, both valves, the grid and the diesel, or the diesel and one of the two other pumps.
    assert lines[4] == "Minimal cut sets by order: 7 of 2"
    assert [line.split(":")[0] for line in lines[5:]] == ["0.005", "0.001", "0.0006", "0.0005", "0.0003"]


@pytest.fixture
def top_probability(project, tmp_path):
    """Gives the probability of a model, from the content of each of its files."""
    formula_text = runpy.run_path(str(project / "python/examples/fault_tree.py"))["formula_text"]

    def run(*contents):
        paths = [tmp_path / f"{index}.xml" for index in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(f"<opsa-mef>{content}</opsa-mef>")
        return vssdd.compile(vssdd.parse(formula_text(*paths))).weighted_count()

    return run


def xml(tag, *children, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{written}>{''.join(children)}</{tag}>"


def events(names):
    return "".join(xml("event", name=name) for name in names.split())


def basic(name, value, **attributes):
    content = value if isinstance(value, str) else xml("float", value=value)
    return xml("define-basic-event", content, name=name, **attributes)


def gate(name, formula, **attributes):
    return xml("define-gate", formula, name=name, **attributes)


def tree(formula, *definitions):
    return xml("define-fault-tree", gate("top", formula), *definitions, name="plant")


def group(model, factors, members="a b c"):
    """The factors are a list, or a mapping from levels."""
    if isinstance(factors, dict):
        written = [xml("factor", xml("float", value=value), level=level) for level, value in factors.items()]
    else:
        written = [xml("factor", xml("float", value=value)) for value in factors]
    return xml(
        "define-CCF-group",
        xml("members", *(xml("basic-event", name=name) for name in members.split())),
        xml("distribution", xml("float", value=0.1)),
        written[0] if len(written) == 1 else xml("factors", *written),
        name="pumps",
        model=model,
    )


def enumerated(chances, holds):
    rows = (row for row in itertools.product([False, True], repeat=len(chances)) if holds(*row))
    return sum(math.prod(p if bit else 1 - p for p, bit in zip(chances, row, strict=True)) for row in rows)


A, B, C = basic("a", 0.1), basic("b", 0.2), basic("c", 0.4)


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (xml("and", events("a b c")), lambda a, b, c: a and b and c),
        (xml("or", events("a b c")), lambda a, b, c: a or b or c),
        (xml("not", events("a")), lambda a, b, c: not a),
        (xml("nand", events("a b c")), lambda a, b, c: not (a and b and c)),
        (xml("nor", events("a b c")), lambda a, b, c: not (a or b or c)),
        (xml("xor", events("a b c")), lambda a, b, c: a ^ b ^ c),
        (xml("iff", events("a b")), lambda a, b, c: a == b),
        (xml("iff", events("a b c")), lambda a, b, c: (a == b) == c),
        (xml("imply", xml("imply", events("a b")), events("c")), lambda a, b, c: (a and not b) or c),
        (xml("atleast", events("a b c"), min=2), lambda a, b, c: a + b + c >= 2),
        (xml("cardinality", events("a b c"), min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
        (xml("and", events("a"), xml("constant", value=1)), lambda a, b, c: a),
        (xml("or", events("a"), xml("constant", value=0)), lambda a, b, c: a),
        (xml("constant", value="true"), lambda a, b, c: True),
        (xml("event", name=" b ", type="basic-event"), lambda a, b, c: b),
    ],
)
def test_connectives(top_probability, formula, holds):
    assert top_probability(tree(formula, A, B, C)) == pytest.approx(enumerated([0.1, 0.2, 0.4], holds))


@pytest.mark.parametrize(
    ("content", "expected"),
    [("", 0.1), (xml("label", "Off"), 0.1), (xml("constant", value="false"), 0.1), (xml("constant", value=1), 0.28)],
)
def test_house_events(top_probability, content, expected):
    formula = xml("or", events("a"), xml("and", events("b"), xml("house-event", name="h")))
    assert top_probability(tree(formula, A, B, xml("define-house-event", content, name="h"))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("a", 0.1),
        ("left.a", 0.2),
        ("left.fails right.fails", 0.2 * 0.4),
        ("left.a plant.left.a left.fails", 0.2),
        ("a plant.a", 0.1),
        ("right.inner.a shared plant.right.inner.shared", 0.3 * 0.5),
    ],
)
def test_private_names(top_probability, names, expected):
    inner = xml("define-component", basic("a", 0.3), basic("shared", 0.5, role="public"), name="inner")
    left = xml("define-component", gate("fails", events("a")), basic("a", 0.2), name="left", role="private")
    right = xml("define-component", gate("fails", events("a")), basic("a", 0.4), inner, name="right", role="private")
    # The gates of both components must be in use, or they would be further top events.
    anyway = xml("or", events("left.fails right.fails"), xml("constant", value="true"))
    assert top_probability(tree(xml("and", events(names), anyway), A, left, right)) == pytest.approx(expected)


def test_parameters_in_a_second_file(top_probability):
    data = xml(
        "model-data",
        basic("a", xml("parameter", name="a")),
        basic("b", xml("int", value=1)),
        basic("unused", xml("exponential")),
        xml("define-parameter", xml("parameter", name="plant.p"), name="a"),
        xml("define-parameter", xml("float", value=0.5), name="p"),
    )
    private = xml("define-parameter", xml("float", value="2.5E-1"), name="p", role="private")
    assert top_probability(tree(xml("and", events("a b")), private), data) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("model", "factors", "single", "double", "triple"),
    [
        ("beta-factor", [0.2], 0.08, 0, 0.02),
        ("beta-factor", {3: 0.2}, 0.08, 0, 0.02),
        ("MGL", [0.2], 0.08, 0.01, 0),
        ("MGL", {3: 0.3, 2: 0.2}, 0.08, 0.007, 0.006),
        ("alpha-factor", [0.7, 0.2, 0.1], 0.07 / 1.4, 0.02 / 1.4, 0.03 / 1.4),
        ("phi-factor", [0.7, 0.2, 0.1], 0.07, 0.02, 0.01),
    ],
)
def test_common_causes(top_probability, model, factors, single, double, triple):
    def two_fail(a, b, c, ab, ac, bc, abc):
        return a + b + c >= 2 or ab or ac or bc or abc

    found = top_probability(tree(xml("atleast", events("a b c"), min=2)) + group(model, factors))
    assert found == pytest.approx(enumerated([single] * 3 + [double] * 3 + [triple], two_fail))


ONLY_A = events("a")
LOOP = xml("parameter", name="p")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tree(ONLY_A, A) + xml("define-substitution", name="s"), "<define-substitution>"),
        (tree(ONLY_A, A, xml("define-substitution", name="s")), "<define-substitution>"),
        (tree(ONLY_A, A) + xml("define-alignment", name="s"), "<define-alignment>"),
        (tree(ONLY_A, A) + xml("define-event-tree", name="s"), "<define-event-tree>"),
        (tree(ONLY_A, A) + xml("include", file="more.xml"), "<include>"),
        (tree(xml("inhibit", ONLY_A), A), "gate top: .*<inhibit>"),
        (tree(xml("event", name="a", negated="true"), A), "attribute negated of <event>"),
        (tree(xml("atleast", ONLY_A, min=1, max=1), A), "attribute max of <atleast>"),
        (tree(xml("atleast", ONLY_A, min=-1), A), "min='-1'"),
        (tree(xml("atleast", ONLY_A), A), "needs the attribute min"),
        (tree(xml("not", events("a b")), A, B), "<not> must hold 1 element, but holds 2"),
        (tree(events("a b"), A, B), "<define-gate> must hold 1"),
        (tree(xml("or")), "<or> is empty"),
        (tree(ONLY_A), "no event named a"),
        (tree(xml("house-event", name="a"), A), "no house-event named a"),
        (tree(ONLY_A, xml("define-component", A, name="c", role="private")), "no event named a"),
        (tree(ONLY_A, basic("a", 0.1, role="Private")), "role='Private'"),
        (tree(ONLY_A, A, xml("define-house-event", name="a")), "a is defined twice"),
        (tree(ONLY_A, xml("define-house-event", "true", name="a")), "the text 'true'"),
        (tree(ONLY_A, xml("define-house-event", xml("constant", value="yes"), name="a")), "value='yes'"),
        (tree(ONLY_A, basic("a", "")), "basic-event a: .* holds 0"),
        (tree(ONLY_A, basic("a", xml("exponential"))), "basic-event a: .*<exponential>"),
        (tree(ONLY_A, basic("a", 1.5)), "1.5 is not between"),
        (tree(ONLY_A, basic("a", xml("float", value="0.1 0.5"))), "'0.1 0.5'"),
        (tree(ONLY_A, basic("a", LOOP), xml("define-parameter", LOOP, name="p")), "parameter p: it depends on itself"),
        (tree(ONLY_A, basic("a", LOOP), xml("define-parameter", xml("int", value=1), name="p", unit="fit")), "'fit'"),
        (tree(ONLY_A, A, gate("second", ONLY_A)), "'top', 'second'"),
        (tree(ONLY_A, A, gate("loop", events("loop"))), "loop"),
        (tree(ONLY_A, A) + group("MGL", [0.2]), "a is defined twice, once as a member"),
        (tree(ONLY_A) + group("binomial", [0.2]), "model='binomial'"),
        (tree(ONLY_A) + group("MGL", {3: 0.2}), "CCF-group pumps: the levels"),
        (tree(ONLY_A) + group("beta-factor", [0.2, 0.1]), "the levels"),
        (tree(ONLY_A) + group("alpha-factor", [0, 0]), "all zero"),
        (tree(ONLY_A, A, xml("define-component", group("MGL", [0.2]), name="c", role="private")), "private <define-"),
    ],
    ids=lambda value: "" if value.startswith("<define-fault-tree") else value,
)
def test_fault_trees_that_are_refused(top_probability, content, message):
    with pytest.raises(ValueError, match=message):
        top_probability(content)


def test_the_bayesian_network_example(python, project):
    network = pytest.importorskip("pyagrum").loadBN(str(project / "samples/lawn.bif"))
    lines = python(project / "python/examples/bayesian_network.py", project / "samples/lawn.bif").splitlines()
    for line, label in zip(lines, ["soaked", "damp", "parched"], strict=True):
        expected = sys.modules["pyagrum"].getPosterior(network, evs={"lawn": label}, target="season")[0]
        assert line == f"If lawn is {label}, season is dry with the probability {expected:.4f}"


@pytest.fixture
def pyagrum():
    return pytest.importorskip("pyagrum")


@pytest.fixture
def example(project, pyagrum):
    return SimpleNamespace(**runpy.run_path(str(project / "python/examples/bayesian_network.py")))


def with_causes(pyagrum, kind, strengths):
    """A node y of that kind, whose parents are each 1 with the probability 0.25."""
    network, weighted = pyagrum.BayesNet(), kind.startswith(("Noisy", "Logit"))
    getattr(network, f"add{kind}")(pyagrum.RangeVariable("y", "", 0, 1), *([0.1] if weighted else []))
    for index, strength in enumerate(strengths):
        network.add(pyagrum.RangeVariable(name := f"x{index}", "", 0, 1))
        network.cpt(name).fillWith([0.75, 0.25])
        if weighted:
            network.addWeightedArc(name, "y", strength)
        else:
            network.addArc(name, "y")
    return network


@pytest.mark.parametrize(
    "kind", ["NoisyOR", "NoisyORNet", "NoisyAND", "Logit", "AND", "OR", "MAX", "MEDIAN", "SUM", "COUNT", "EXISTS"]
)
def test_nodes_without_a_table(pyagrum, example, kind):
    network, cases = with_causes(pyagrum, kind, [0.3, 0.6, 0.8]), [{}, {"y": 1}, {"y": 0, "x1": 0}]
    found = example.Network(network).marginals(cases)
    for (index, case), name in itertools.product(enumerate(cases), network.names()):
        assert found[name][index] == pytest.approx(pyagrum.getPosterior(network, evs=case, target=name).toarray())


def test_a_noisy_or(pyagrum, example):
    found = example.Network(with_causes(pyagrum, "NoisyORNet", [0.4, 0.8])).marginals([{}])
    assert found["y"][0, 0] == pytest.approx(0.9 * (1 - 0.25 * 0.4) * (1 - 0.25 * 0.8))
    with pytest.raises(ValueError, match="y, with its 40 parents"):
        example.Network(with_causes(pyagrum, "NoisyOR", [0.5] * 40))


def test_long_evidence(pyagrum, example):
    network = pyagrum.fastBN(";".join(f"cause->sign{index}" for index in range(201)))
    network.cpt("cause").fillWith([0.5, 0.5])
    for index in range(201):
        network.cpt(f"sign{index}").fillWith(
            [0.999, 0.001, 0.998, 0.002] if index % 2 else [0.998, 0.002, 0.999, 0.001]
        )
    # All signs but one cancel in pairs, and together they have a probability below 1e-570.
    found = example.Network(network).marginals([{f"sign{index}": 1 for index in range(201)}])
    assert found["cause"][0] == pytest.approx([2 / 3, 1 / 3])


def test_very_rare_evidence(pyagrum, example):
    network = pyagrum.fastBN("cause->sign")
    network.cpt("cause").fillWith([0.5, 0.5])
    network.cpt("sign").fillWith([1, 1e-20, 1, 3e-20])
    assert example.Network(network).marginals([{"sign": 1}])["cause"][0] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"season": 2, "hose": 0}, "case 1 has the probability zero"),
        ({"season": -1}, "'season', -1"),
        ({"season": "dry"}, "'season', 'dry'"),
        ({"snow": 0}, "'snow', 0"),
    ],
)
def test_cases_that_are_refused(project, example, case, message):
    with pytest.raises(ValueError, match=message):
        example.Network(example.load(project / "samples/lawn.bif")).marginals([{}, case])


def test_a_path_beyond_ascii(project, example, tmp_path):
    path = tmp_path / "pelouse arrosée.bif"
    path.write_bytes((project / "samples/lawn.bif").read_bytes())
    assert example.Network(example.load(path)).marginals([{}])["rain"][0, 0] == pytest.approx(0.34375)


def test_a_rounded_row(project, example, tmp_path):
    path = tmp_path / "rounded.bif"
    path.write_text((project / "samples/lawn.bif").read_text().replace("0.25, 0.5, 0.25", "0.333, 0.333, 0.333"))
    assert example.Network(example.load(path)).marginals([{}])["season"][0] == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", "lawn has the row 0, 0, 0"),
        ("(yes, off) 0.5, 0.4, 0.0;", "lawn has the row 0.5, 0.4, 0"),
        ("(yes, off) 0.6, 0.5, -0.1;", "lawn has the row 0.6, 0.5, -0.1"),
        ("(yes, off) 0.5, 0.5;", "node lawn"),
        ("(yes, off) 0.5, 0.5, 0.0, 0.3;", "node lawn"),
    ],
)
def test_rows_that_are_refused(project, example, tmp_path, row, message):
    path = tmp_path / "broken.bif"
    path.write_text((project / "samples/lawn.bif").read_text().replace("(yes, off) 0.5, 0.5, 0.0;", row))
    with pytest.raises(ValueError, match=message):
        example.Network(example.load(path))


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("xdsl", "</nodes>", '<noisymax id="moss"/></nodes>', "<noisymax> node moss"),
        ("xdsl", "</nodes>", '<deterministic id="moss"/></nodes>', "<deterministic> node moss"),
        ("xdsl", "</nodes>", '</nodes><dynamic numslices="3"/>', "<dynamic>"),
        ("dsl", "TYPE = CPT", "TYPE = NOISY_MAX", "NOISY_MAX node"),
    ],
)
def test_nodes_that_the_loader_would_lose(project, pyagrum, example, tmp_path, suffix, old, new, message):
    path = tmp_path / f"lawn.{suffix}"
    pyagrum.saveBN(example.load(project / "samples/lawn.bif"), str(path))
    assert example.Network(example.load(path)).marginals([{}])["rain"][0, 0] == pytest.approx(0.34375)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        example.load(path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/tutorial.md"])
def test_the_manual(python, project, page, tmp_path):
    (tmp_path / "samples").symlink_to(project / "samples")
    blocks = re.findall(r"```python\n(.*?)```", (project / page).read_text(), re.DOTALL)
    promised = re.findall(r"^print\(.*\)  # (.*)$", "".join(blocks), re.MULTILINE)
    assert promised
    assert python("-c", "".join(blocks)).splitlines() == promised


def test_the_front_page():
    results = doctest.testmod(vssdd)
    assert results.attempted and not results.failed
