"""How searches end, and how their answers are shown."""

import signal
import subprocess
import sys
import threading

import pytest

import ncsp

ENDLESS = "repeat, fail"
# It has millions of roots.
LONG_SOLVE = "<0|[X, Y]|1e4>, sin(X*Y) = 0.3, cos(X*X - Y) = 0.2; solve([X, Y])"


def test_answers_are_found_lazily_and_kept():
    answers = ncsp.Session().query("length(_, N)")
    assert [answer["N"] for answer in answers[:3]] == [0, 1, 2]
    assert (next(answers)["N"], next(answers)["N"], len(answers.found)) == (0, 1, 3)
    assert answers.outcome == "limit"
    finite = ncsp.Session().query("member(X, [a, b])")
    assert list(finite) == list(finite) == [{"X": "a"}, {"X": "b"}]
    assert (finite.outcome, finite[-1]["X"]) == ("complete", "b")


@pytest.mark.parametrize("look", [list, bool, next, lambda x: x[0], lambda x: x[:5], lambda x: x.to_pandas()])
def test_a_search_that_was_cut_short_never_looks_empty(look):
    answers = ncsp.Session(timeout=0.01).query(ENDLESS)
    for _ in range(2):
        with pytest.raises(ncsp.Incomplete, match="Time ran out"):
            look(answers)


@pytest.mark.parametrize(
    ("query", "options", "outcome"),
    [
        ("(X = 1 ; length(_, 1000000000))", {"memory": 1 << 24}, "memory"),
        ("(X = 1 ; halt)", {}, "interrupted"),
        ("(X = 1 ; \\+ {pi + e = e + pi + 1e-40})", {}, "undecided"),
    ],
)
def test_the_answers_before_an_early_end_are_not_lost(query, options, outcome):
    answers = ncsp.Session(**options).query(query)
    with pytest.raises(ncsp.Incomplete) as end:
        list(answers)
    assert (end.value.outcome, end.value.answers) == (outcome, [{"X": 1}])
    assert list(answers.allow_incomplete()) == [{"X": 1}]


def test_a_new_query_ends_the_open_one():
    session = ncsp.Session()
    first, second = session.query("member(X, [1, 2])"), session.query("member(X, [3, 4])")
    assert next(first)["X"] == 1
    assert len(list(second)) == 2
    with pytest.raises(ncsp.Incomplete, match="stopped after 1 answer"):
        next(first)


def test_other_threads_run_during_a_search_and_can_cancel_it():
    session, started = ncsp.Session(), threading.Event()
    session.define("started", 0, lambda: started.set() or True)
    threading.Thread(target=lambda: started.wait() and session.cancel()).start()
    answers = session.query(f"started, {ENDLESS}", timeout=60).allow_incomplete()
    assert (list(answers), answers.outcome) == ([], "interrupted")
    assert session.query("true")


@pytest.mark.parametrize("query", [ENDLESS, LONG_SOLVE])
def test_ctrl_c_stops_a_search(query):
    script = f"""
import ncsp, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
session = ncsp.Session(timeout=60)
answers = session.query({query!r})
threading.Timer(0.5, lambda: print("searching", flush=True)).start()
try:
    list(answers)
except KeyboardInterrupt:
    list(answers.allow_incomplete())
    print(answers.outcome, bool(session.query("true")), flush=True)
try:
    print("sleeping", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    print("woken")
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "searching\n"
        child.send_signal(signal.SIGINT)
        assert [child.stdout.readline(), child.stdout.readline()] == ["interrupted True\n", "sleeping\n"]
        child.send_signal(signal.SIGINT)
        assert child.stdout.read() == "woken\n"


def test_progress_is_reported_and_its_exception_stops_the_search():
    def stop(progress):
        raise LookupError(progress)

    with pytest.raises(LookupError) as stopped:
        list(ncsp.Session(progress=stop, timeout=60).query(LONG_SOLVE))
    assert stopped.value.args[0].boxes > 0


def test_a_frame_has_two_columns_for_a_range():
    answers = ncsp.Session().query("<1|_R|2>; member(Name-X, [a-_R, b-3])")
    frame = answers.to_pandas()
    assert frame.drop(columns="status").to_dict("list") == {
        "Name": ["a", "b"],
        "X low": [1, 3],
        "X high": [2, 3],
    }
    assert frame.attrs["outcome"] == "complete"


def test_a_notebook_shows_the_first_answers_and_how_the_search_stands():
    table = ncsp.Session().query("length(_, N), T = Text", Text="<b>")._repr_html_()
    assert table.count("<tr>") == 21
    assert "&lt;b&gt;" in table
    assert "there may be more" in table
    assert "Time ran out" in ncsp.Session(timeout=0.01).query(ENDLESS)._repr_html_()


def test_a_picture_has_every_box():
    answers = ncsp.Session(merge=False, precision=0.2).query("<-2|[X, Y]|2>, X^2 + Y^2 =< 1; solve([X, Y])")
    axes = answers.plot("X", "Y")
    shapes = [shapes for shapes in axes.collections if type(shapes).__name__ == "PolyCollection"]
    assert sum(len(shape.get_paths()) for shape in shapes) == len(answers.found) > 10
    assert "there are no others" in axes.get_title()
