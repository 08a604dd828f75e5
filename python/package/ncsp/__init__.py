"""Logic programming and global optimisation over the reals, with answers that are proofs.

A `Session` runs programs and queries. A `Model` is built from Python's own operators.

>>> model = Model()
>>> x = model.real(0, 2)
>>> model.add(x**2 == 2)
>>> [(answer.status, round(answer[x].mid, 6)) for answer in model.solve(x)]
[('unique', 1.414214)]
"""

from ncsp._native import VERSION as __version__
from ncsp._native import Interval
from ncsp.answers import Answer, Answers
from ncsp.errors import Error, Incomplete, ProgramWarning
from ncsp.expressions import Constraint, Expression, Variable
from ncsp.functions import (
    acos,
    acosh,
    all_different,
    angle,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    besselj,
    ceil,
    conj,
    cos,
    cosh,
    e,
    erf,
    erfc,
    exp,
    floor,
    gamma,
    hypot,
    if_else,
    imag,
    log,
    log2,
    log10,
    maximum,
    minimum,
    nearest,
    one_of,
    pi,
    real,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from ncsp.model import Model
from ncsp.progress import Progress
from ncsp.session import Options, Query, Session
from ncsp.terms import Opaque, Term

__all__ = [
    "Answer",
    "Answers",
    "Constraint",
    "Error",
    "Expression",
    "Incomplete",
    "Interval",
    "Model",
    "Opaque",
    "Options",
    "ProgramWarning",
    "Progress",
    "Query",
    "Session",
    "Term",
    "Variable",
    "__version__",
    "acos",
    "acosh",
    "all_different",
    "angle",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "besselj",
    "ceil",
    "conj",
    "cos",
    "cosh",
    "e",
    "erf",
    "erfc",
    "exp",
    "floor",
    "gamma",
    "hypot",
    "if_else",
    "imag",
    "log",
    "log2",
    "log10",
    "maximum",
    "minimum",
    "nearest",
    "one_of",
    "pi",
    "real",
    "sign",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
]
