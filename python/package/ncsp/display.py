"""Answers as words, tables and pictures. pandas and Matplotlib are imported only when they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ncsp._native import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from ncsp.answers import Answer, Answers
    from ncsp.expressions import Variable

PREVIEW = 20
"""How many answers a notebook shows."""

_STATUSES = {
    "unique": ("proved: exactly one solution", "#0072b2"),
    "all": ("proved: every point is a solution", "#009e73"),
    "exists": ("proved: at least one solution", "#56b4e9"),
    "possible": ("not proved", "#e69f00"),
}
_CAUSES = {
    "limit": "The search was stopped",
    "timeout": "Time ran out",
    "memory": "Memory ran out",
    "interrupted": "The search was interrupted",
    "undecided": "The search ended undecided",
    "error": "An error ended the search",
}


def verdict(search: Answers, count: int) -> str:
    """Say how a search that has found `count` answers stands."""
    answers = f"{count} answer{'' if count == 1 else 's'}"
    if search.outcome != "complete":
        words = f"{_CAUSES[search.outcome]} after {answers}; there may be more."
    else:
        words = (
            f"{answers}; there are no others." if count else "No answers: it is proved that there are none."
        )
    if search.coarse:
        words += " The cover is coarse."
    if search.feastol:
        words += f" Each relation may miss by {search.feastol:g}."
    return words


def line(answer: Answer) -> str:
    """Write an answer on one line."""
    parts = [f"{name} = {answer.text(name)}" for name in answer] + answer.residual
    return f"{', '.join(parts) or 'true'} ({_STATUSES[answer.status][0]})"


def html(answers: Sequence[Answer], ending: str) -> str:
    """Write a table of answers, with how the search ended under it."""
    from html import escape

    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    if not answers:
        return f"<p>{escape(ending)}</p>"
    rows = [row("td", [*map(answer.text, answer), _STATUSES[answer.status][0]]) for answer in answers]
    return f"<table>{row('th', [*answers[0], 'status'])}{''.join(rows)}</table><p>{escape(ending)}</p>"


def frame(answers: Sequence[Answer], search: Answers) -> DataFrame:
    """Make a table in which each variable that is ever a range has a low and a high column."""
    import math
    import numbers

    import pandas as pd

    columns: dict[str, list[Any]] = {"status": [answer.status for answer in answers]}
    for name in answers[0] if answers else ():
        values = [answer[name] for answer in answers]
        is_ranged = any(isinstance(value, Interval) for value in values)
        is_number = [isinstance(value, Interval | numbers.Real) for value in values]
        if not (is_ranged and all(is_number)):
            columns["status'" if name == "status" else name] = values
        if is_ranged:
            ranges = [
                x.interval(name) if known else None for x, known in zip(answers, is_number, strict=True)
            ]
            columns[f"{name} low"] = [bounds.lo if bounds else math.nan for bounds in ranges]
            columns[f"{name} high"] = [bounds.hi if bounds else math.nan for bounds in ranges]
    table = pd.DataFrame(columns)
    table.attrs["outcome"] = search.outcome
    return table


def plot(search: Answers, x: str | Variable, y: str | Variable | None, axes: Axes | None) -> Axes:
    """Draw the boxes. With no `y`, each answer gets a row."""
    import math

    from matplotlib import pyplot
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    boxes: dict[str, list[tuple[Interval, Interval]]] = {}
    for number, answer in enumerate(search, 1):
        across, up = (
            answer.interval(x),
            Interval(number - 0.3, number + 0.3) if y is None else answer.interval(y),
        )
        if not math.isfinite(across.mid + up.mid):
            raise ValueError(f"answer {number} is unbounded, so it cannot be drawn")
        boxes.setdefault(answer.status, []).append((across, up))
    axes = axes or pyplot.subplots()[1]
    for status, found in boxes.items():
        corners = [[(a.lo, b.lo), (a.hi, b.lo), (a.hi, b.hi), (a.lo, b.hi)] for a, b in found]
        colour = _STATUSES[status][1]
        axes.add_collection(PolyCollection(corners, facecolor=colour, edgecolor="white", linewidth=0.2))
    axes.autoscale_view()
    # A box that is too small to see gets a dot.
    width, height = (abs(hi - lo) / 500 for lo, hi in (axes.get_xlim(), axes.get_ylim()))
    for status, found in boxes.items():
        dots = [
            (a.mid, b.mid) for a, b in found if a.hi - a.lo < width and (y is None or b.hi - b.lo < height)
        ]
        axes.scatter([dot[0] for dot in dots], [dot[1] for dot in dots], s=16, color=_STATUSES[status][1])
    axes.legend(handles=[Patch(label=_STATUSES[status][0], color=_STATUSES[status][1]) for status in boxes])
    title = verdict(search, sum(map(len, boxes.values())))
    axes.set(xlabel=str(x), ylabel="answer" if y is None else str(y), title=title)
    return axes
