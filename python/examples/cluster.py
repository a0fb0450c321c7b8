"""Spreads a count, split into cubes, and a batch of weights over a Dask cluster. Needs `pip install distributed`.

    cluster.py FILE.cnf

The cluster here is local. Give `Client` a scheduler's address to use other machines; they need the file too.
"""

import itertools
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster
from numpy.typing import NDArray

import vssdd


def count_cube(cube: Sequence[int], path: Path) -> int:
    return vssdd.count(path, assume=cube).models


def count_by_cubes(client: Client, path: Path, variables: Sequence[int]) -> int:
    """Each model has one assignment to these variables, so the counts add up. Under a projection, choose shown ones."""
    cubes = list(itertools.product(*([variable, -variable] for variable in variables)))
    return int(sum(client.gather(client.map(count_cube, cubes, path=path))))


def evaluate(client: Client, circuit: vssdd.Circuit, weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """The circuit travels to each worker once."""
    shared = client.scatter(circuit, broadcast=True)
    parts = client.scatter(np.array_split(weights, 8))
    return np.concatenate(client.gather([client.submit(vssdd.Circuit.evaluate, shared, part) for part in parts]))


def main(path: Path) -> None:
    local = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with local, Client(local) as client:
        print(count_by_cubes(client, path, [1, 2, 3, 4]), "models")
        circuit = vssdd.compile(path).circuit()
        weights = np.random.default_rng(0).random((1000, circuit.variable_count, 2))
        counts = evaluate(client, circuit, weights)
        print(
            len(counts),
            "weighted counts, equal to this machine's:",
            np.allclose(counts, circuit.evaluate(weights), atol=0),
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
