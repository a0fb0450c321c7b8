"""The interface of PySDD 1.0.6, on vssdd's engine.

Import it by this name, call `install()` before a program imports `pysdd`, or run the program unchanged with
`python -m vssdd.pysdd (SCRIPT | -m MODULE) ARGUMENTS...`.
"""

import sys

from vssdd.pysdd._startup import vssdd_pysdd_alias as _alias

# What PySDD 1.0.6 says of itself.
__version__ = "1.0.0"


def install() -> None:
    """From now on `import pysdd` gives this package, in this process. Modules that have imported PySDD keep it."""
    _alias.install()
    sys.modules["pysdd"] = sys.modules[__name__]
