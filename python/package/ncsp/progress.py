"""How far a long search has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import NamedTuple

_QUIET_SECONDS = 1.0


class Progress(NamedTuple):
    """A report from a running `solve` or optimisation. `done` is the share of its space that is settled."""

    done: float
    boxes: int
    answers: int
    gap: float | None


class Reporter:
    """Passes reports to the user's function, or else keeps one line on standard error up to date."""

    def __init__(self, receive: Callable[[Progress], object] | None):
        self._receive = receive
        self._started: float | None = None
        self._width = 0

    @classmethod
    def of(cls, wanted: Callable[[Progress], object] | bool | None) -> Reporter | None:
        """By default there is a line only where a person can see it: on a terminal, or in a notebook."""
        if wanted is None:
            wanted = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
        return cls(wanted if callable(wanted) else None) if wanted else None

    def __call__(self, done: float, boxes: int, answers: int, gap: float | None) -> None:
        """Take one report."""
        if self._receive:
            self._receive(Progress(done, boxes, answers, gap))
            return
        self._started = self._started or time.monotonic()
        seconds = time.monotonic() - self._started
        if seconds >= _QUIET_SECONDS:
            rest = f"{answers} answers so far" if gap is None else f"gap {gap:.1e}"
            self._show(f"searching for {seconds:.0f} s, {done:.1%} of the space done, {boxes} boxes, {rest}")

    def clear(self) -> None:
        """Take the line away."""
        self._started = None
        if self._width:
            self._show("")

    def _show(self, line: str) -> None:
        print(line.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(line)
