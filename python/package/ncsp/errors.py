"""The exceptions and the warning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ncsp.answers import Answer


class Error(Exception):
    """A program, query or model was refused, or raised an error. `file`, `line` and `column` say where."""

    def __init__(
        self, report: str, file: str | None = None, line: int | None = None, column: int | None = None
    ):
        super().__init__(report)
        self.file = file
        self.line = line
        self.column = column


class Incomplete(Error):
    """A search ended without proving that there are no more answers.

    `outcome` says why, and `answers` holds those that were found, which are valid.
    """

    def __init__(self, report: str, outcome: str = "", answers: Sequence[Answer] = ()):
        super().__init__(report)
        self.outcome = outcome
        self.answers = list(answers)


class ProgramWarning(UserWarning):
    """A program or query is legal but suspect, or a model would have a solution with a tolerance."""
