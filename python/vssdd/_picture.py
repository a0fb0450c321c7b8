"""The pictures that notebooks show."""

import subprocess

from vssdd import Diagram, Vtree

# Beyond this many elements and variables, a picture is unreadable and Graphviz takes seconds.
MOST_PARTS = 400
SECONDS = 10


def svg(subject: Diagram | Vtree, parts: int) -> str | None:
    """The picture, or `None`, so that the notebook shows text, if it would be too large or Graphviz is missing."""
    if parts > MOST_PARTS:
        return None
    try:
        return subprocess.check_output(["dot", "-Tsvg"], input=subject.dot(), encoding="utf-8", timeout=SECONDS)
    except (OSError, subprocess.SubprocessError):
        return None
