"""The terms that have no counterpart among Python's own types."""

from __future__ import annotations

from typing import Any


class Term:
    """A compound term: `Term("par", a, b)` is `par(a, b)`. It matches the pattern `Term(name, args)`."""

    __slots__ = __match_args__ = ("name", "args")

    def __init__(self, name: str, *args: Any):
        self.name = name
        self.args = args

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and (self.name, self.args) == (other.name, other.args)

    def __hash__(self) -> int:
        return hash((self.name, self.args))

    def __repr__(self) -> str:
        return f"Term({', '.join(map(repr, (self.name, *self.args)))})"


class Opaque:
    """A term that is cyclic, or too deep or too large to be a value. `text` spells it."""

    __slots__ = ("text",)

    def __init__(self, text: str):
        self.text = text

    def __repr__(self) -> str:
        return f"Opaque({self.text[:60]!r})"
