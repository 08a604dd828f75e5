"""The functions and the named constraints of a model. A function of an array applies to each item."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, overload

from ncsp import _native
from ncsp.expressions import Constraint, Expression, Operand, unwrap

if TYPE_CHECKING:
    from numpy.typing import NDArray


def flatten(items: Any) -> Iterator[Any]:
    """Yield an item itself, or the items of lists and arrays, however they nest."""
    if isinstance(items, Iterable) and not isinstance(items, str):
        for item in getattr(items, "flat", items):
            yield from flatten(item)
    else:
        yield items


class Function:
    """A function of constraints. A point where it is undefined is no solution."""

    def __init__(self, name: str, meaning: str):
        self._name = name
        self.__doc__ = meaning

    @overload
    def __call__(self, *operands: Operand) -> Expression: ...
    @overload
    def __call__(self, *operands: NDArray[Any] | Operand) -> Any: ...
    def __call__(self, *operands: Any) -> Any:
        """Apply it."""
        if any(getattr(operand, "shape", ()) for operand in operands):
            from ncsp.arrays import map_items

            return map_items(self, *operands)
        return Expression(_native.apply(self._name, *map(unwrap, operands)))

    def __repr__(self) -> str:
        return f"<ncsp function {self._name}>"


sqrt = Function("sqrt", "The square root.")
exp = Function("exp", "The exponential.")
log = Function("log", "The natural logarithm.")
log2 = Function("log2", "The logarithm to base 2.")
log10 = Function("log10", "The logarithm to base 10.")
sin = Function("sin", "The sine of an angle in radians.")
cos = Function("cos", "The cosine of an angle in radians.")
tan = Function("tan", "The tangent of an angle in radians.")
asin = Function("asin", "The inverse sine.")
acos = Function("acos", "The inverse cosine.")
atan = Function("atan", "The inverse tangent.")
atan2 = Function("atan2", "atan2(y, x): the angle of the point (x, y).")
sinh = Function("sinh", "The hyperbolic sine.")
cosh = Function("cosh", "The hyperbolic cosine.")
tanh = Function("tanh", "The hyperbolic tangent.")
asinh = Function("asinh", "The inverse hyperbolic sine.")
acosh = Function("acosh", "The inverse hyperbolic cosine.")
atanh = Function("atanh", "The inverse hyperbolic tangent.")
hypot = Function("hypot", "hypot(x, y): the distance of the point (x, y) from the origin.")
erf = Function("erf", "The error function.")
erfc = Function("erfc", "The complementary error function.")
gamma = Function("gamma", "The gamma function.")
besselj = Function("besselj", "besselj(n, x): the Bessel function of the first kind, of integer order n.")
sign = Function("sign", "-1, 0 or 1.")
floor = Function("floor", "The greatest integer that is not above.")
ceil = Function("ceiling", "The least integer that is not below.")
nearest = Function("round", "The nearest integer, with halves away from zero.")
minimum = Function("min", "The lesser of two.")
maximum = Function("max", "The greater of two.")
real = Function("re", "The real part of a complex expression, such as x + 1j*y.")
imag = Function("im", "The imaginary part of a complex expression.")
angle = Function("arg", "The argument of a complex expression, in radians.")
conj = Function("conj", "The complex conjugate.")

pi = Expression(_native.apply("pi"))
"""The real number itself, which `math.pi` is not."""
e = Expression(_native.apply("e"))
"""The real number itself, which `math.e` is not."""


def if_else(condition: Constraint, then: Operand, otherwise: Operand) -> Expression:
    """Return `then` where the condition holds, and `otherwise` elsewhere. Only the chosen side need be defined."""
    if not isinstance(condition, Constraint):
        raise TypeError(f"the condition must be a constraint, and it is `{condition!r}`")
    return Expression(_native.if_else(condition._node, unwrap(then), unwrap(otherwise)))


def one_of(value: Expression, choices: Iterable[Operand]) -> Constraint:
    """Return the constraint that `value` is one of the choices."""
    return Constraint(_native.one_of(unwrap(value), [unwrap(choice) for choice in flatten(choices)]))


def all_different(values: Iterable[Operand]) -> Constraint:
    """Return the constraint that no two of the values are equal."""
    return Constraint(_native.all_different([unwrap(value) for value in flatten(values)]))
