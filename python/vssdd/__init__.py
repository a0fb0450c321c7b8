"""Variable Shift Sentential Decision Diagrams: compile a formula once, and then count, weigh and question it.

>>> import vssdd
>>> lawn = vssdd.compile(vssdd.parse("wet <-> rain | hose"))
>>> lawn.model_count(), lawn.backbone(assume="wet -rain").named()
(4, {'wet': True, 'rain': False, 'hose': True})

`vssdd.pysdd` has PySDD's interface, and `vssdd.torch` makes weighted counts differentiable in PyTorch.
"""

from vssdd._answers import Core, Literals, Marginals
from vssdd._native import (
    Circuit,
    Count,
    Diagram,
    Formula,
    Manager,
    Progress,
    System,
    Vtree,
    __version__,
    compare,
    compile,
    core,
    count,
    load,
    parse,
    unroll,
)

__all__ = [
    "Circuit",
    "Core",
    "Count",
    "Diagram",
    "Formula",
    "Literals",
    "Manager",
    "Marginals",
    "Progress",
    "System",
    "Vtree",
    "__version__",
    "compare",
    "compile",
    "core",
    "count",
    "load",
    "parse",
    "unroll",
]
