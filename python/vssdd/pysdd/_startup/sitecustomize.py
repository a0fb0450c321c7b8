"""Python imports this as it starts. It installs the alias, and gives way to any `sitecustomize` that it hides."""

import importlib
import importlib.util
import os
import sys

importlib.import_module("vssdd_pysdd_alias").install()

sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != os.path.dirname(os.path.abspath(__file__))]
_this = sys.modules.pop(__name__)
if importlib.util.find_spec(__name__):
    importlib.import_module(__name__)
else:
    sys.modules[__name__] = _this
