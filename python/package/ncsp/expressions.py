"""The expressions and constraints of a model, which Python's operators build."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from ncsp import _native

if TYPE_CHECKING:
    from decimal import Decimal
    from fractions import Fraction

Operand: TypeAlias = "Expression | Constraint | complex | Fraction | Decimal"
"""What an operator takes. A constraint counts as 1 where it holds, and as 0 where its negation does."""


def unwrap(operand: object) -> object:
    """Return what the native module takes for an operand."""
    if isinstance(operand, Symbolic):
        return operand._node
    if isinstance(operand, complex):
        return _native.apply("complex", operand.real, operand.imag)
    return operand


def _arithmetic(name: str, is_reflected: bool = False) -> Callable[[Symbolic, Operand], Expression]:
    def operator(self: Symbolic, other: Operand) -> Expression:
        left, right = (unwrap(other), self._node) if is_reflected else (self._node, unwrap(other))
        try:
            return Expression(_native.apply(name, left, right))
        except TypeError:
            return NotImplemented  # type: ignore[no-any-return]

    return operator


def _relation(name: str) -> Callable[[Expression, Operand], Constraint]:
    def operator(self: Expression, other: Operand) -> Constraint:
        try:
            return Constraint(_native.relate(name, self._node, unwrap(other)))
        except TypeError:
            return NotImplemented  # type: ignore[no-any-return]

    return operator


class Symbolic:
    """What expressions and constraints share: arithmetic, and having no value until the model is solved."""

    __slots__ = ("_node",)
    _node: object

    __add__, __radd__ = _arithmetic("+"), _arithmetic("+", True)
    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", True)
    __truediv__, __rtruediv__ = _arithmetic("/"), _arithmetic("/", True)
    __pow__, __rpow__ = _arithmetic("^"), _arithmetic("^", True)
    __mod__, __rmod__ = _arithmetic("mod"), _arithmetic("mod", True)

    def __neg__(self) -> Expression:
        return Expression(_native.apply("-", self._node))

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"`{self!r}` is neither true nor false until the model is solved. Pass a constraint to Model.add; "
            "write &, | and ~ for and, or and not; write 0 <= x <= 1 as two constraints; "
            "and use ncsp.minimum, ncsp.maximum and ncsp.if_else for min, max and if"
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            f"`{self!r}` has no value until the model is solved. Use ncsp's functions, not math's"
        )

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        from ncsp.arrays import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, keywords)

    def __repr__(self) -> str:
        return repr(self._node)


class Expression(Symbolic):
    """A function of a model's variables. Comparing it gives a `Constraint`.

    An `int`, `Fraction` or `Decimal` in it is exact. A `float` is some real between it and its shortest decimal.
    """

    __slots__ = ()

    def __init__(self, native: _native.Node):
        self._node = native

    __eq__, __ne__ = _relation("=="), _relation("!=")  # type: ignore[assignment]
    __le__, __lt__ = _relation("<="), _relation("<")
    __ge__, __gt__ = _relation(">="), _relation(">")
    __hash__ = object.__hash__

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Expression(_native.apply("abs", self._node))


class Variable(Expression):
    """A real or an integer of a `Model`. Answers have it under `name`."""

    __slots__ = ("is_integer", "name")

    def __init__(self, native: _native.Node, name: str, is_integer: bool):
        self._node = native
        self.name = name
        self.is_integer = is_integer


class Constraint(Symbolic):
    """A relation between expressions. `&`, `|` and `~` are "and", "or" and "not"."""

    __slots__ = ()
    _node: _native.Condition

    def __init__(self, native: _native.Condition):
        self._node = native

    def _connect(self, connective: str, other: Constraint) -> Constraint:
        if not isinstance(other, Constraint):
            raise TypeError(
                f"`{other!r}` is not a constraint. Each side needs parentheses: (x < 0) | (x > 1)"
            )
        return Constraint(_native.connect(connective, self._node, other._node))

    def __and__(self, other: Constraint) -> Constraint:
        return self._connect("and", other)

    def __or__(self, other: Constraint) -> Constraint:
        return self._connect("or", other)

    def __invert__(self) -> Constraint:
        return Constraint(_native.connect("not", self._node))

    def implies(self, other: Constraint) -> Constraint:
        """Return the constraint that `other` holds wherever this one does."""
        return self._connect("implies", other)
