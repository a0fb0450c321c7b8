"""The `c weights` comment of a CNF or a diagram's file."""

import gzip
import lzma
import os
from collections.abc import Sequence


def read_weights(nnf_path: str | bytes | os.PathLike[str]) -> list[float] | None:
    """The numbers on a file's `c weights` line, if it has one. The file may be packed with gzip or xz."""
    with open(nnf_path, "rb") as file:
        content = file.read()
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    elif content.startswith(b"\xfd7zXZ"):
        content = lzma.decompress(content.rstrip(b"\0"))
    lines = map(bytes.split, content.splitlines())
    words = next((words[2:] for words in lines if words[:2] == [b"c", b"weights"]), None)
    return None if words is None else [float(word) for word in words]


def by_literal(weights: Sequence[float]) -> dict[int, float]:
    """The weights of 1, -1, 2, -2 and so on as a mapping."""
    return {(index // 2 + 1) * (-1 if index % 2 else 1): weight for index, weight in enumerate(weights)}
