"""Variable Shift Sentential Decision Diagrams: compile a formula once, and then count, weigh and question it.

>>> import vssdd
>>> diagram = vssdd.compile([[1, 2], [-1, 3]])
>>> diagram.model_count(), diagram.backbone(assume=[1])
(4, [1, 3])

`vssdd.pysdd` has PySDD's interface, and `vssdd.torch` makes weighted counts differentiable in PyTorch.
"""

from vssdd._native import Circuit, Count, Diagram, Manager, Progress, Vtree, __version__, compile, count, load, unroll

__all__ = [
    "Circuit",
    "Count",
    "Diagram",
    "Manager",
    "Progress",
    "Vtree",
    "__version__",
    "compile",
    "count",
    "load",
    "unroll",
]
