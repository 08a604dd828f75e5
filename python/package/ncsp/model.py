"""Models that are built from Python's own operators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias

from ncsp import _native
from ncsp.answers import Answers
from ncsp.expressions import Constraint, Operand, Variable, unwrap
from ncsp.functions import flatten
from ncsp.session import Options, Session

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

Variables: TypeAlias = "Variable | Iterable[Variables]"
Constraints: TypeAlias = "Constraint | Iterable[Constraints]"
Ends: TypeAlias = "Operand | Iterable[Any]"


def _conditions(constraints: object) -> list[_native.Condition]:
    found = list(flatten(constraints))
    for item in found:
        if not isinstance(item, Constraint):
            raise TypeError(f"`{item!r}` is not a constraint. A constraint compares expressions")
    return [item._node for item in found]


class Model:
    """Variables and constraints. Each goal searches the model as it then stands, and gives `Answers`.

    Its keywords are the defaults of its goals' keywords.
    """

    def __init__(self, **options: Unpack[Options]):
        self._native = _native.Model()
        self._options = options
        self._variables: dict[str, Variable] = {}

    def real(self, lo: Operand = -inf, hi: Operand = inf, name: str | None = None) -> Variable:
        """Return a new real from `lo` to `hi`, which may be expressions. A name that is taken gets a number added."""
        return self._variable(lo, hi, name, is_integer=False)

    def integer(self, lo: Operand = -inf, hi: Operand = inf, name: str | None = None) -> Variable:
        """Return a new integer from `lo` to `hi`."""
        return self._variable(lo, hi, name, is_integer=True)

    def reals(
        self, shape: int | tuple[int, ...], lo: Ends = -inf, hi: Ends = inf, name: str | None = None
    ) -> NDArray[Any]:
        """Return a NumPy array of new reals. The bounds may be arrays too."""
        from ncsp.arrays import of_variables

        return of_variables(shape, lo, hi, name or self._new_name(), self.real)

    def integers(
        self, shape: int | tuple[int, ...], lo: Ends = -inf, hi: Ends = inf, name: str | None = None
    ) -> NDArray[Any]:
        """Return a NumPy array of new integers."""
        from ncsp.arrays import of_variables

        return of_variables(shape, lo, hi, name or self._new_name(), self.integer)

    def add(self, *constraints: Constraints) -> None:
        """Require constraints to hold. They may come in lists and arrays."""
        for condition in _conditions(constraints):
            self._native.add(condition)

    def for_all(self, variables: Variables, claim: Constraints, *, given: Constraints = ()) -> None:
        """Require `claim` to hold for all values of `variables` that lie within their bounds and satisfy `given`.

        Those variables are then quantified: answers leave them out, and only a `for_all` may mention them.
        Their bounds may depend on the other variables, which are the design.
        """
        quantified, conditions = [unwrap(variable) for variable in flatten(variables)], _conditions(given)
        for condition in _conditions(claim):
            self._native.for_all(quantified, conditions, condition)

    def start_at(self, point: Mapping[Variable, float]) -> None:
        """Give values for the optimiser to try first. They are only a hint."""
        for variable, value in point.items():
            self._native.start_at(unwrap(variable), value)

    def solve(self, variables: Variables | None = None, **options: Unpack[Options]) -> Answers:
        """Find boxes that together hold every solution, splitting `variables`, or else all of them."""
        return self._search("solve", variables, options)

    def tighten(self, variables: Variables | None = None, **options: Unpack[Options]) -> Answers:
        """Narrow `variables`, or else all of them, to the hull of the solutions. There is at most one answer."""
        return self._search("tighten", variables, options)

    def witness(self, **options: Unpack[Options]) -> Answers:
        """Find one point, or one thin box, that is proved to hold a solution."""
        return self._search("witness", (), options)

    def minimize(self, objective: Operand, **options: Unpack[Options]) -> Answers:
        """Enclose the global minimum, as `answer["objective"]`, with a point that attains it to within the gap."""
        return self._search("minimize", objective, options)

    def maximize(self, objective: Operand, **options: Unpack[Options]) -> Answers:
        """Enclose the global maximum, as `answer["objective"]`, with a point that attains it to within the gap."""
        return self._search("maximize", objective, options)

    def _new_name(self) -> str:
        return f"x{len(self._variables)}"

    def _variable(self, lo: Operand, hi: Operand, name: str | None, is_integer: bool) -> Variable:
        node, name = self._native.variable(name or self._new_name(), unwrap(lo), unwrap(hi), is_integer)
        self._variables[name] = Variable(node, name, is_integer)
        return self._variables[name]

    def _search(self, goal: str, operands: object, options: Options) -> Answers:
        """Each search has a session of its own, so that several can be open at once."""
        session = Session(**(self._options | options))
        items = None if operands is None else [unwrap(operand) for operand in flatten(operands)]
        query = self._native.pose(session._native, goal, items)
        return Answers(session, _native.Search(session._native, query, {}, None), self._variables)
