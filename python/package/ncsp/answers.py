"""One answer, and the lazy sequence of a query's answers."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from ncsp import _native, display
from ncsp._native import Interval
from ncsp.errors import Incomplete
from ncsp.expressions import Variable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from ncsp.session import Session

Status = Literal["unique", "all", "exists", "possible"]
Outcome = Literal["complete", "undecided", "limit", "timeout", "memory", "interrupted", "error"]


class Answer(Mapping[str, Any]):
    """The variables as one derivation left them.

    Index it by a name, by a variable of a `Model`, or by a list or array of those.

    `status` says what is proved: "unique" (exactly one solution lies in the box), "all" (every point of it
    is one), "exists" (at least one is) or "possible" (nothing: it is only not refuted).
    """

    __slots__ = ("_texts", "_values", "_variables", "residual", "status")

    def __init__(self, row: _native._Row, variables: Mapping[str, Variable] | None):
        status, values, self._texts, self.residual = row
        self.status = cast(Status, status)
        self._values = values
        self._variables = variables or {}
        if variables is not None:
            # A model's real is an Interval even when it has one value left, so that its type never varies.
            is_exact = {name for name, variable in variables.items() if variable.is_integer}
            self._values = {
                name: x if name in is_exact else self.interval(name) for name, x in values.items()
            }
            self._texts = {}

    @property
    def proved(self) -> bool:
        """Whether it is proved to hold a solution."""
        return self.status != "possible"

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return self._values[key]
        if isinstance(key, Variable):
            if self._variables.get(key.name) is not key or key.name not in self._values:
                raise KeyError(f"`{key.name}` is quantified, or is not a variable of this model")
            return self._values[key.name]
        if isinstance(key, list | tuple):
            return [self[item] for item in key]
        if hasattr(key, "flat"):
            from ncsp.arrays import map_items

            return map_items(self.__getitem__, key)
        raise KeyError(f"an answer is indexed by a name or a variable, not by `{key!r}`")

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __bool__(self) -> bool:
        return True

    def interval(self, key: str | Variable) -> Interval:
        """Return a real or a number as an Interval, even if it is exact."""
        value = self[key]
        return value if isinstance(value, Interval) else Interval(value, value)

    def text(self, name: str) -> str:
        """Return a variable's value as the command line prints it."""
        return self._texts.get(name) or str(self._values[name])

    def __repr__(self) -> str:
        return f"<Answer {display.line(self)}>"


class Answers:
    """A query's answers. The search runs as they are asked for, and those found are kept.

    Going past the last answer raises `Incomplete` unless it is proved that there are no more, so a search that
    was cut short never looks like a shorter list.
    """

    def __init__(
        self, session: Session, search: _native.Search, variables: Mapping[str, Variable] | None = None
    ):
        self._session = session
        self._search = search
        self._rows = search.rows
        self._variables = variables
        self._position = 0
        self._is_strict = True

    @property
    def outcome(self) -> Outcome:
        """Why there are no further answers. It is "limit" while the caller has not asked for all of them."""
        return cast(Outcome, self._search.outcome or "limit")

    @property
    def coarse(self) -> bool:
        """Whether `solve` met a curve or a region, and covered it more coarsely than its default precision."""
        return self._search.details[0]

    @property
    def feastol(self) -> float | None:
        """How far each relation may miss, if the answers are about a problem that is widened by a tolerance."""
        return self._search.feastol

    @property
    def messages(self) -> list[str]:
        """What was said at the end: the error, where the search was undecided, or why there is no answer."""
        return self._search.details[1]

    @property
    def stats(self) -> dict[str, float]:
        """The `seconds` and `boxes` that the search took, once it has ended."""
        return dict(zip(("seconds", "boxes"), self._search.details[2:], strict=True))

    @property
    def found(self) -> list[Answer]:
        """The answers so far. It never searches, and never raises."""
        return [Answer(row, self._variables) for row in self._rows]

    def allow_incomplete(self) -> Answers:
        """End quietly on a budget or an undecided search, for a caller who reads `outcome`. Return self."""
        self._is_strict = False
        return self

    def close(self) -> None:
        """End the search where it is. Starting another query on the session does so too."""
        self._search.close()

    def _has(self, index: int) -> bool:
        """Search until there is an answer at `index`. Return False, or raise, if there is none."""
        search = self._search
        while index >= len(self._rows) and search.outcome is None:
            self._session._advance(search, threading.current_thread() is threading.main_thread())
        if index < len(self._rows):
            return True
        if search.outcome != "complete":
            search.check()
            if self._is_strict:
                report = "\n".join([self._verdict(), *self.messages])
                raise Incomplete(report, self.outcome, self.found)
        return False

    def __iter__(self) -> Iterator[Answer]:
        index = 0
        while self._has(index):
            yield Answer(self._rows[index], self._variables)
            index += 1

    def __next__(self) -> Answer:
        if not self._has(self._position):
            raise StopIteration
        self._position += 1
        return self[self._position - 1]

    @overload
    def __getitem__(self, index: int) -> Answer: ...
    @overload
    def __getitem__(self, index: slice) -> list[Answer]: ...
    def __getitem__(self, index: int | slice) -> Answer | list[Answer]:
        if isinstance(index, slice):
            if index.stop is None or min(index.start or 0, index.stop, index.step or 0) < 0:
                return list(self)[index]
            self._has(index.stop - 1)
            return [Answer(row, self._variables) for row in self._rows[index]]
        if index < 0:
            return list(self)[index]
        if not self._has(index):
            raise IndexError("\n".join([self._verdict(), *self.messages]))
        return Answer(self._rows[index], self._variables)

    def __bool__(self) -> bool:
        """Return whether there is an answer. It is false only if it is proved that there is none."""
        return self._has(0)

    def to_pandas(self, limit: int | None = None) -> DataFrame:
        """Return a row for each answer, with its status. A real gets a low and a high column.

        The frame's `attrs["outcome"]` is the outcome.
        """
        return display.frame(self[:limit], self)

    def plot(self, x: str | Variable, y: str | Variable | None = None, *, axes: Axes | None = None) -> Axes:
        """Draw each answer's box in two variables, or its range in one, coloured by status. It needs Matplotlib."""
        return display.plot(self, x, y, axes)

    def _verdict(self) -> str:
        return display.verdict(self, len(self._rows))

    def _preview(self) -> tuple[list[Answer], str]:
        with suppress(Incomplete):
            self._has(display.PREVIEW)
        return self.found[: display.PREVIEW], self._verdict()

    def _repr_html_(self) -> str:
        return display.html(*self._preview())

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        answers, verdict = self._preview()
        printer.text("\n".join([*map(display.line, answers), verdict]))

    def __repr__(self) -> str:
        return f"<Answers: {len(self._rows)} found, {self._search.outcome or 'search still open'}>"
