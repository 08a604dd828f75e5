"""Models that are built with operators."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import ncsp


@pytest.fixture
def model():
    return ncsp.Model()


def test_solve_proves_each_root(model):
    x, y = model.real(-2, 2), model.real(-2, 2)
    model.add(x**2 + y**2 == 1, y == ncsp.sin(x))
    roots = list(model.solve([x, y]))
    assert [root.status for root in roots] == ["unique", "unique"]
    assert sorted(root[x].lo for root in roots) == pytest.approx([-0.7390851332, 0.7390851332])


def test_a_real_is_an_interval_and_a_known_integer_is_an_int(model):
    x, n = model.real(name="x"), model.integer(0, 9)
    model.add(x == Fraction(1, 3), n * n == 49)
    [answer] = model.solve()
    assert answer[[x, n]] == [ncsp.Interval(Fraction(1, 3), Fraction(1, 3)), 7]
    assert answer["x"] is answer[x]


def test_an_optimum_is_enclosed_and_every_variable_gets_a_point(model):
    x, apart = model.real(0, 10), model.real(0, 2)
    model.add(apart**2 == 2)
    model.start_at({x: 8.0})
    [lowest], [highest] = model.minimize(x * ncsp.sin(x)), model.maximize(x * ncsp.sin(x), gap=1e-9)
    assert lowest["objective"].lo <= 10 * math.sin(10) <= lowest["objective"].hi < -5.44
    assert highest[x].mid == pytest.approx(7.97866571)
    assert highest[apart].mid == pytest.approx(math.sqrt(2))


def test_tighten_gives_the_true_range(model):
    top, bottom, volts = model.real(990, 1010), model.real(1980, 2020), model.real()
    model.add(volts == 5 * bottom / (top + bottom))
    [answer] = model.tighten(volts)
    assert (answer[volts].lo, answer[volts].hi) == pytest.approx((5 * 1980 / 2990, 5 * 2020 / 3010))


def test_for_all_holds_over_ranges_that_depend_on_the_design(model):
    nominal = model.real(1, 100)
    actual = model.real(nominal * Decimal("0.9"), nominal * Decimal("1.1"))
    current = model.real(0, 100)
    model.for_all([actual, current], current <= 1, given=current * actual == 9)
    [answer] = model.minimize(nominal)
    assert 10 in answer["objective"]
    with pytest.raises(KeyError, match="quantified"):
        answer[actual]


def test_connectives_and_named_constraints(model):
    a, b = model.integer(0, 3), model.integer(0, 3)
    model.add(
        ncsp.all_different([a, b]), ncsp.one_of(a, [0, 1, 3]), ~(b == 2), (a > 0).implies((b < 1) | (b > 2))
    )
    model.add((a == 0) + (b == 0) == 1)
    assert sorted(answer[[a, b]] for answer in model.solve()) == [[0, 1], [0, 3], [1, 0], [3, 0]]


FUNCTIONS = (
    "sqrt exp log log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc gamma floor ceil"
)


@pytest.mark.parametrize(
    ("ours", "value"),
    [
        *((getattr(ncsp, name), getattr(math, name)(0.625)) for name in FUNCTIONS.split()),
        (lambda x: ncsp.acosh(1 / x) - ncsp.atan2(x, -1), math.acosh(1.6) - math.atan2(0.625, -1)),
        (lambda x: ncsp.hypot(x, 2) + 2**x - x % 0.5, math.hypot(0.625, 2) + 2**0.625 - 0.125),
        (lambda x: ncsp.minimum(x, 1) + ncsp.maximum(-x, ncsp.pi) * ncsp.sign(-x), 0.625 - math.pi),
        (lambda x: ncsp.nearest(4 * x) + ncsp.besselj(0, x - x) + ncsp.log(ncsp.e), 5),
        (lambda x: abs(1 / (1 + 1j * x)) + ncsp.imag(ncsp.conj(1j * x)), abs(1 / (1 + 0.625j)) - 0.625),
        (lambda x: ncsp.angle(x + 1j) + ncsp.real(x + 2j), math.atan2(1, 0.625) + 0.625),
        (lambda x: ncsp.if_else(x > 1, ncsp.log(x - 1), 3), 3),
    ],
)
def test_each_function_has_its_value(model, ours, value):
    x, y = model.real(0.625, 0.625), model.real()
    model.add(y == ours(x))
    assert model.solve()[0][y].mid == pytest.approx(value)


def test_arrays_work_with_numpy(model):
    x = model.reals(2, -10, [10, 5], name="x")
    table = model.integers((2, 2), 0, 1)
    model.add(np.array([[2, 1], [1, 3]]) @ x == [3, 5], np.arctan(x) >= 0, x[0] <= np.array([1.0, 2.0]))
    model.add(table.sum(axis=0) == 1, table.T[0] == np.float64(1) * np.array([1, 0]), table.sum(axis=1) <= 1)
    model.add(np.float64(2) * ncsp.exp(x).sum() >= np.sqrt(x[1]))
    [answer] = model.solve()
    assert [item.mid for item in answer[x]] == pytest.approx([0.8, 1.4])
    assert answer[table].tolist() == [[1, 0], [0, 1]]
    assert answer["x[1]"] == answer[x[1]]


@pytest.mark.parametrize(
    "slip", [lambda x: bool(x == 1), lambda x: 0 <= x <= 1, lambda x: max(x, 1), lambda x: x > 0 or x < -1]
)
def test_a_constraint_is_no_truth_value(model, slip):
    with pytest.raises(TypeError, match="neither true nor false"):
        slip(model.real())


def test_other_slips_are_named(model):
    x = model.real(0, 1)
    with pytest.raises(TypeError, match="not math's"):
        math.sin(x)
    with pytest.raises(TypeError, match="`True` is not a constraint"):
        model.add(1 == 1)
    with pytest.raises(TypeError, match="unsupported operand"):
        x + "halt"
    with pytest.raises(ncsp.Error, match="another model"):
        model.minimize(x + ncsp.Model().real())
    with pytest.raises(ncsp.Error, match="NaN"):
        model.minimize(x + math.nan)


def test_a_name_is_only_a_name(model):
    x, y = model.real(1, 1, "X). halt("), model.real(2, 2, "objective")
    [answer] = model.minimize(x + y)
    assert (answer["X). halt("].lo, answer[y].lo, answer["objective"].lo) == (1, 2, 3)


def test_a_long_sum_is_built_solved_and_freed(model):
    x, y = model.real(1, 1), model.real()
    model.add(y == sum(x for _ in range(100_000)))
    assert 100_000 in model.witness()[0][y]


def test_rounded_data_are_refuted_with_advice_and_solved_with_a_tolerance(model):
    x = model.real(0, 1)
    model.add(3 * x == 1, x == Decimal("0.333333333"))
    with pytest.warns(ncsp.ProgramWarning, match="feastol"):
        assert not model.minimize(x)
    assert model.minimize(x, feastol=1e-6)[0][x].mid == pytest.approx(0.333333, abs=1e-6)
