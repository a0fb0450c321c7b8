"""Python imports this as it starts. It installs the alias, and gives way to any `sitecustomize` that it hides."""

import importlib
import os
import sys

# A child process may be any Python, so this file keeps to what all of them read. One too old for vssdd keeps its PySDD.
if sys.hexversion >= 0x030A0000:
    importlib.import_module("vssdd_pysdd_alias").install()

sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != os.path.dirname(os.path.abspath(__file__))]
_this = sys.modules.pop(__name__)
try:
    importlib.import_module(__name__)
except ImportError as error:
    sys.modules[__name__] = _this
    if getattr(error, "name", __name__) != __name__:
        raise
