"""The examples, and the documentation's code."""

import doctest
import itertools
import math
import re
import sys

import pytest

import vssdd


def test_the_cluster_example(python, project):
    output = python(project / "python/examples/cluster.py", project / "samples/queens-8.cnf")
    assert output == "92 models\n1000 weighted counts, equal to this machine's: True\n"


def test_the_fault_tree_example(python, project):
    chances = [0.02, 0.01, 0.03, 0.005, 0.005, 0.1, 0.05]

    def fails(one, two, three, valve_a, valve_b, grid, diesel):
        return (one or (grid and diesel)) + (two or (grid and diesel)) + (three or diesel) >= 2 or (valve_a and valve_b)

    failures = (row for row in itertools.product([False, True], repeat=7) if fails(*row))
    expected = sum(math.prod(p if bit else 1 - p for p, bit in zip(chances, row, strict=True)) for row in failures)
    lines = python(project / "python/examples/fault_tree.py", project / "samples/cooling.xml").splitlines()
    assert lines[0] == f"The top event has the probability {expected:.6g}"
    assert lines[1].startswith("If it occurs, diesel has failed")


def test_the_bayesian_network_example(python, project):
    network = pytest.importorskip("pyagrum").loadBN(str(project / "samples/lawn.bif"))
    lines = python(project / "python/examples/bayesian_network.py", project / "samples/lawn.bif").splitlines()
    for line, label in zip(lines, ["soaked", "damp", "parched"], strict=True):
        expected = sys.modules["pyagrum"].getPosterior(network, evs={"lawn": label}, target="season")[0]
        assert line == f"If lawn is {label}, season is dry with the probability {expected:.4f}"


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
