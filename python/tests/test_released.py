"""Every name of a release is still there, and takes its parameters where it did."""

import functools
import importlib
import inspect
from pathlib import Path

RELEASES = (Path(__file__).parents[2] / "tests/fixtures").glob("release-*/python.names")


def test_the_released_names_stand():
    lines = [line for release in RELEASES for line in release.read_text().splitlines()]
    assert len(lines) > 300
    for line in lines:
        path, *parameters = line.split()
        module, name = path.split(":")
        found = functools.reduce(getattr, name.split("."), importlib.import_module(module))
        if parameters:
            present = [name for name in inspect.signature(found).parameters if name != "self"]
            ordered = parameters[: parameters.index("*")] if "*" in parameters else parameters
            assert present[: len(ordered)] == ordered and set(parameters) - {"*"} <= set(present), line
