"""The examples, and the documentation's code."""

import doctest
import re

import pytest

import vssdd


def test_the_cluster_example(python, project):
    output = python(project / "python/examples/cluster.py", project / "samples/queens-8.cnf")
    assert output == "92 models\n1000 weighted counts, equal to this machine's: True\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual(python, project, page, tmp_path):
    (tmp_path / "samples").symlink_to(project / "samples")
    blocks = re.findall(r"```python\n(.*?)```", (project / page).read_text(), re.DOTALL)
    promised = re.findall(r"^print\(.*\)  # (.*)$", "".join(blocks), re.MULTILINE)
    assert promised
    assert python("-c", "".join(blocks)).splitlines() == promised


def test_the_front_page():
    results = doctest.testmod(vssdd)
    assert results.attempted and not results.failed
