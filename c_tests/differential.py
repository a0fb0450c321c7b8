"""Run seeded random sequences of legal calls on libsdd and on the SDD package, and compare what they answer.

    python3 c_tests/differential.py target/release/libsdd.so [--sequences N | --minutes M] [--first SEED] [--trace]

The package is the build inside the wheel of pysdd 1.0.6.
"""

import argparse
import ctypes
import faulthandler
import importlib.util
import itertools
import tempfile
import time
from pathlib import Path

from fine_points import FineSequence
from libraries import PROTOTYPES, Twin, load


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("library", type=Path)
    parser.add_argument("--sequences", type=int, default=100)
    parser.add_argument("--minutes", type=float, help="run for this long instead")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--trace", action="store_true", help="print each call")
    options = parser.parse_args()
    package = importlib.util.find_spec("pysdd.sdd")
    assert package and package.origin
    # The wheel's time limits are clock_t, where the original header has float.
    libraries = Twin(load(str(options.library.resolve()), ctypes.c_float), load(package.origin, ctypes.c_long))
    faulthandler.enable()
    called: set[str] = set()
    end = time.monotonic() + 60 * (options.minutes or 0)
    with tempfile.TemporaryDirectory() as folder:
        for seed in itertools.count(options.first):
            if (time.monotonic() > end) if options.minutes else (seed == options.first + options.sequences):
                break
            print(f"seed {seed}", end="\r", flush=True)
            FineSequence(libraries, seed, Path(folder), called, options.trace).run()
    print(f"{seed - options.first} sequences agree; not called: {', '.join(sorted(PROTOTYPES.keys() - called))}")


if __name__ == "__main__":
    main()
