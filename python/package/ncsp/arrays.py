"""NumPy arrays of expressions. This module is imported only when one is met."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsp import functions
from ncsp.expressions import Symbolic

# NumPy would force a comparison of objects to True or False, and look for methods such as `sin` on them.
_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: value for name, value in vars(functions).items() if isinstance(value, functions.Function)},
    **{
        f"arc{name}": getattr(functions, f"a{name}")
        for name in ["sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh"]
    },
    "conjugate": functions.conj,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
}


class Array(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of expressions. Comparing it gives an array of constraints."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, keywords)


def _plain(operand: Any) -> Any:
    """Return the operand as something that NumPy does not hand back to this module."""
    if isinstance(operand, Symbolic):
        box = np.empty((), dtype=object)
        box[()] = operand
        return box
    return operand.view(np.ndarray) if isinstance(operand, Array) else operand


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Apply one of NumPy's functions to operands among which are expressions."""
    own = _UFUNCS.get(ufunc.__name__)
    function = np.frompyfunc(own, ufunc.nin, 1) if own else ufunc
    if "out" in keywords:
        keywords["out"] = tuple(map(_plain, keywords["out"]))
    result = getattr(function, method)(*map(_plain, inputs), **keywords)
    return result.view(Array) if isinstance(result, np.ndarray) and result.dtype == object else result


def map_items(function: Callable[..., Any], *operands: Any) -> NDArray[Any]:
    """Apply a function to each item, with broadcasting. The result is an `Array` if it holds expressions."""
    arrays = [np.asarray(_plain(operand), dtype=object) for operand in operands]
    result = np.asarray(_plain(np.frompyfunc(function, len(arrays), 1)(*arrays)), dtype=object)
    return result.view(Array) if result.size == 0 or isinstance(result.flat[0], Symbolic) else result


def of_variables(
    shape: int | tuple[int, ...], lo: Any, hi: Any, name: str, new: Callable[[Any, Any, str], Any]
) -> NDArray[Any]:
    """Make an array of new variables, whose bounds broadcast to its shape."""
    names = np.empty(shape, dtype=object)
    for index in np.ndindex(names.shape):
        names[index] = f"{name}[{','.join(map(str, index))}]"
    lows, highs = (np.broadcast_to(np.asarray(_plain(end), dtype=object), names.shape) for end in (lo, hi))
    return map_items(new, lows, highs, names)
