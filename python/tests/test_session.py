"""Programs, queries, and the values that go in and come out."""

import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ncsp
from ncsp import Interval, Term

EXAMPLES = Path(__file__).parents[2] / "examples"


def echo(value):
    return ncsp.Session().query("Out = In", In=value)[0]["Out"]


def test_the_papers_query_gives_its_smallest_network_first():
    [query] = ncsp.Session().consult(EXAMPLES / "resistors.clp")
    answer = next(query())
    assert answer.status == "exists"
    assert 115.32 < answer["R"].lo < answer["R"].hi < 115.45
    assert answer["Parts"] == [Term(":", 150, 1), Term(":", 500, 1)]
    assert answer["Network"].args[0] == Term("at", Interval(Decimal("149.9"), Decimal("150.1")))
    assert answer.text("Parts") == "[150:1, 500:1]"


@pytest.mark.parametrize(
    "value",
    [
        0,
        -7,
        2**63,
        -(10**5000),
        Fraction(-1, 3),
        0.1,
        "",
        "a). halt(",
        "Ünïcode\0",
        None,
        [],
        [[1], Term("f", "x")],
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_comes_back_unchanged(value):
    back = echo(value)
    assert back == value
    assert type(back) is type(value)


def test_other_types_become_the_nearest_term():
    assert echo(Decimal("-0.1")) == Fraction(-1, 10)
    assert echo((True, range(2))) == ["true", [0, 1]]
    assert echo(np.array([[1, 2], [3, 4]])) == [[1, 2], [3, 4]]
    assert echo(np.float32(0.5)) == 0.5


def test_a_float_is_either_of_its_readings_and_a_decimal_is_exact():
    query = ncsp.Session().prepare("10*X = 1;")
    assert query(X=Decimal("0.1"))[0].status == "exists"
    assert query(X=0.1)[0].status == "possible"
    assert not query(X=Fraction(0.1))


def test_an_interval_keeps_its_ends():
    interval = Interval(0.1, Fraction(1, 3))
    assert interval.ends == (Fraction(1, 10), Fraction(1, 3))
    assert all(number in interval for number in [0.1, Decimal("0.1"), Fraction(1, 3)])
    assert Fraction(1, 3) + Fraction(1, 10**30) not in interval
    assert echo(interval) == pickle.loads(pickle.dumps(interval)) == interval
    assert echo(Interval(0, float("inf"))).hi == float("inf")


@pytest.mark.parametrize("ends", [(2, 1), (float("nan"), 1), (float("inf"), float("inf"))])
def test_an_interval_holds_some_real(ends):
    with pytest.raises(ValueError, match=r"range|real"):
        Interval(*ends)


def test_what_is_no_term_is_refused():
    cyclic = []
    cyclic.append(cyclic)
    for value in [cyclic, float("nan"), Decimal("NaN"), Decimal("1e999999999")]:
        with pytest.raises(ValueError, match=r"nest|real|cannot read"):
            echo(value)
    with pytest.raises(TypeError, match="`dict`"):
        echo({})
    with pytest.raises(ValueError, match="no variable `Y`"):
        ncsp.Session().query("X = 1", Y=2)


def test_a_cyclic_term_comes_back_as_text():
    assert "f(" in ncsp.Session().query("X = f(X)")[0]["X"].text


def test_an_error_has_its_place_and_the_session_goes_on():
    session = ncsp.Session()
    with pytest.raises(ncsp.Error) as syntax:
        session.consult_text("p(1).\nq(2 3).", name="mine")
    assert (syntax.value.file, syntax.value.line) == ("mine", 2)
    session.consult_text("half(X, Y) :-\n    Y is 1/X.", "pl")
    with pytest.raises(ncsp.Error, match="division by zero") as running:
        list(session.query("member(X, [1, 0]), half(X, Y)").allow_incomplete())
    assert running.value.line == 2
    assert pickle.loads(pickle.dumps(running.value)).line == 2
    assert session.query("half(2, Y)")[0]["Y"] == 0.5


def test_slips_draw_warnings_and_output_goes_to_pythons_streams(capsys):
    with pytest.warns(ncsp.ProgramWarning, match="occurs only once"):
        ncsp.Session().consult_text("p(Lonely).\n:- write(loaded).", "pl")
    assert capsys.readouterr().out == "loaded"


@pytest.mark.parametrize(
    "options", [{"timeout": -1}, {"jit": "on"}, {"threads": 0}, {"gap": float("nan")}, {"colour": 1}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        ncsp.Session(**options)


def test_a_python_function_is_a_predicate():
    session = ncsp.Session()
    session.define("in stock", 2, lambda kind, _ohms: [("r", 1000), ("r", 2200), ("c", 1)])
    session.define("even", 1, lambda number: number % 2 == 0)
    answers = session.query("R > 1500; 'in stock'(r, R), even(R)")
    assert [answer["R"] for answer in answers] == [2200]
    assert not session.query("even(3)")


def test_an_exception_in_a_predicate_reaches_the_caller():
    session = ncsp.Session()
    session.define("broken", 0, lambda: 1 / 0)
    session.define("nested", 0, lambda: bool(session.query("true")))
    with pytest.raises(ZeroDivisionError):
        list(session.query("catch(broken, _, true)"))
    with pytest.raises(ncsp.Error, match="busy"):
        list(session.query("nested"))
    assert session.query("true")
