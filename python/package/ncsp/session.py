"""Programs and queries."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from ncsp import _native
from ncsp.answers import Answers
from ncsp.errors import ProgramWarning
from ncsp.progress import Progress, Reporter

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    """The keywords of `Session`, of `Model` and of its goals. Most are those of `ncsp run`."""

    timeout: float | None
    """The seconds that one query may search for. Time between its answers does not count."""
    memory: int | None
    """The bytes that the machine may use."""
    threads: int | None
    precision: float | None
    gap: float | None
    feastol: float | None
    """How far each relation may miss. Answers are then proofs about that wider problem."""
    merge: bool
    """With False, `solve` gives its paving box by box."""
    jit: Literal["auto", "off", "always"]
    search: Literal["fair", "depth"] | None
    sandbox: bool
    residual: bool
    explain: bool
    progress: Callable[[Progress], object] | bool | None
    """A function to call with progress, or whether to show it. By default it shows on a terminal or in a notebook."""


def _warn(reports: Iterable[str], level: int) -> None:
    for report in reports:
        warnings.warn(
            report.removeprefix("warning: ").removeprefix("note: "), ProgramWarning, stacklevel=level
        )


class Query:
    """A compiled query. Call it with values for its variables, as often as you like, to get `Answers`."""

    def __init__(self, session: Session, native: _native.Query):
        self._session = session
        self._native = native

    @property
    def variables(self) -> list[str]:
        """The names that its answers have."""
        return self._native.variables

    def __call__(self, *, timeout: float | None = None, **values: Any) -> Answers:
        """Bind the variables that the keywords name. The search starts when an answer is asked for."""
        return Answers(self._session, _native.Search(self._session._native, self._native, values, timeout))

    def __repr__(self) -> str:
        return f"<Query {self._native.text[:200]}>"


class Session:
    """One machine, with the programs that it has loaded. It runs one query at a time."""

    def __init__(self, **options: Unpack[Options]):
        self._reporter = Reporter.of(options.pop("progress", None))
        self._native = _native.Session(options, self._reporter)
        self._running: _native.Search | None = None

    def consult(self, path: str | PathLike[str]) -> list[Query]:
        """Load a .clp, .pl, .ncb, .bch or .nl file and run its directives. Return its queries, which have not run."""
        return self._start(*self._native.load_file(path))

    def consult_text(
        self, program: str, dialect: Literal["clp", "pl"] = "clp", name: str = "<text>"
    ) -> list[Query]:
        """Do as `consult` does, with a program in a string. Messages call it `name`."""
        return self._start(*self._native.load_text(name, program, dialect))

    def prepare(self, text: str) -> Query:
        """Compile a query, in the dialect of the first program loaded, or else in .clp."""
        reports, query = self._native.prepare(text)
        _warn(reports, 3)
        return Query(self, query)

    def query(self, text: str, /, *, timeout: float | None = None, **values: Any) -> Answers:
        """Ask a query, with values for the variables that the keywords name.

        A string is an atom, and is never read as source. A list, tuple or array is a list, and None is a new
        variable. An `int`, `Fraction` or `Decimal` is exact. In a constraint, a `float` is some real between
        it and its shortest decimal. An `Interval` is a real with that range, and a `Term` is a compound.
        """
        reports, query = self._native.prepare(text)
        _warn(reports, 3)
        return Answers(self, _native.Search(self._native, query, values, timeout))

    def define(self, name: str, arity: int, function: Callable[..., Iterable[Sequence[Any]] | bool]) -> None:
        """Make a Python function a predicate.

        It gets the arguments, with None for an unbound one. It returns True or False, or its solutions: finitely
        many rows, each of which is unified with the arguments. It may be called again with the same arguments,
        and must then give the same rows. An exception ends the query, and reaches whoever asked for its answers.
        """

        def rows(*arguments: Any) -> list[Sequence[Any]]:
            result = function(*arguments)
            if isinstance(result, bool):
                return [[None] * arity] * result
            if not isinstance(result, Iterable):
                raise TypeError(f"{name}/{arity} must return True, False or rows, and it returned {result!r}")
            return list(result)

        self._native.define(name, arity, rows)

    def cancel(self) -> None:
        """Stop the running query, from any thread. It ends as "interrupted"."""
        self._native.cancel()

    def _start(self, reports: list[str], steps: list[_native.Query]) -> list[Query]:
        _warn(reports, 4)
        for step in steps:
            if step.is_directive:
                directive = Query(self, step)()
                next(directive, None)
                directive.close()
        return [Query(self, step) for step in steps if not step.is_directive]

    def _advance(self, search: _native.Search, is_main_thread: bool) -> None:
        if self._running is not search:
            self._native.check_idle()
            if self._running is not None:
                self._running.close()
            self._running = search
        try:
            search.advance(is_main_thread)
        finally:
            if self._reporter:
                self._reporter.clear()
        if search.outcome == "complete":
            _warn(search.details[1], 5)
