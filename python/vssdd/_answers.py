"""The answers of a diagram that has names: lists and dictionaries by number, which can be read by name too."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

if TYPE_CHECKING:
    from decimal import Decimal

    from vssdd._native import _Names


class Literals(list[int]):
    """A list of signed variables. `"-rain" in literals` and `literals["rain"]` work too."""

    __slots__ = ("_names",)
    _names: _Names

    def named(self) -> dict[str | int, bool]:
        """Each variable's value, by its name, or by its number if it has no name of its own."""
        return {self._names.name(abs(literal)) or abs(literal): literal > 0 for literal in self}

    def __contains__(self, literal: object) -> bool:
        if not isinstance(literal, str):
            return super().__contains__(literal)
        number = self._names.literal(literal)
        return number is not None and self._signed(abs(number)) == number

    def _signed(self, variable: int) -> int | None:
        # The list is in the order of the variables, unless its owner has changed it.
        index = bisect_left(self, variable, key=abs)
        if index < len(self) and abs(found := super().__getitem__(index)) == variable:
            return found
        return next((literal for literal in self if abs(literal) == variable), None)

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        literal = self._names.literal(key)
        if literal is None or (found := self._signed(abs(literal))) is None:
            raise KeyError(key)
        return found == literal

    def __reduce__(self) -> tuple[Any, ...]:
        return Literals, (list(self),), (None, {"_names": self._names})


class Marginals(dict[int, "float | Decimal"]):
    """A dictionary from variables to their probabilities. `marginals["rain"]` works too."""

    __slots__ = ("_names",)
    _names: _Names

    def named(self) -> dict[str | int, float | Decimal]:
        """The same by name, or by number for a variable that has no name of its own."""
        return {self._names.name(variable) or variable: share for variable, share in self.items()}

    def get(self, key: int | str, default: Any = None) -> Any:
        return super().get(self._variable(key), default)

    def _variable(self, key: Any) -> Any:
        return self._names.literal(key) if isinstance(key, str) else key

    def __contains__(self, key: object) -> bool:
        return super().__contains__(self._variable(key))

    def __getitem__(self, key: int | str) -> float | Decimal:
        if key not in self:
            raise KeyError(key)
        return super().__getitem__(self._variable(key))

    def __reduce__(self) -> tuple[Any, ...]:
        return Marginals, (dict(self),), (None, {"_names": self._names})


class Core(NamedTuple):
    """The answer of `core`: constraints and assumed literals that have no model, and of which none can be dropped."""

    lines: list[int]
    """The lines on which the constraints begin, from 1. For clauses in memory they are positions."""
    literals: Any
    """The assumed literals: a list, or `Literals` if the variables have names."""
    imported: list[tuple[str, int]]
    """The lines in files that a feature model imports, each after its path."""
