"""The command that the package installs, as Pyomo's solver."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError

import ncsp


def solve(model, **keywords):
    return pyo.SolverFactory("ncsp").solve(model, **keywords).solver


def test_pyomo_finds_the_solver_and_its_version():
    solver = pyo.SolverFactory("ncsp")
    assert solver.available()
    assert ".".join(map(str, solver.version()[:3])) == ncsp.__version__


@pytest.fixture
def mixed():
    """Return a model that has integers in every group of variables, a range and a named expression."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(0.5, 3.5), initialize=1)
    m.n = pyo.Var(range(4), domain=pyo.Integers, bounds=(0, 9))
    m.on = pyo.Var(domain=pyo.Binary)
    m.shared = pyo.Expression(expr=m.x[0] ** 2 + m.n[0] ** 2 + 2 * m.x[3])
    m.first = pyo.Constraint(expr=pyo.inequality(1, m.shared, 9.5))
    m.second = pyo.Constraint(expr=pyo.exp(m.x[1]) + m.n[1] ** 2 <= 8)
    m.third = pyo.Constraint(expr=2 * m.n[3] + 3 * m.on <= 8.5)
    gain = m.shared + m.n[0] + m.n[1] - (m.x[2] - 1.25) ** 2 - (m.n[2] - 2.4) ** 2 + m.n[3] + 2.25 * m.on
    m.gain = pyo.Objective(expr=gain - m.x[1], sense=pyo.maximize)
    return m


@pytest.mark.parametrize("labels", [False, True])
def test_a_mixed_integer_model_is_solved(mixed, labels):
    result = solve(mixed, symbolic_solver_labels=labels)
    assert result.termination_condition == "optimal"
    assert [pyo.value(n) for n in [*mixed.n.values(), mixed.on]] == [2, 2, 2, 2, 1]
    assert pyo.value(mixed.gain) == pytest.approx(9.5 + 2 + 2 - 0.16 + 4.25 - 0.5, abs=1e-4)
    assert "proved to lie in [17.0" in result.message


def test_a_file_of_pyomos_runs_under_its_own_names(mixed, tmp_path):
    mixed.write(str(tmp_path / "mixed.nl"), io_options={"symbolic_solver_labels": True})
    [query] = ncsp.Session().consult(tmp_path / "mixed.nl")
    [answer] = query()
    assert (answer["n[2]"], answer["on"]) == (2, 1)


@pytest.fixture
def one():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    return m


def test_with_no_objective_one_solution_is_given(one):
    one.root = pyo.Constraint(expr=pyo.Expr_if(one.x >= 0, pyo.log10(one.x), -1) == 0.5)
    assert solve(one).termination_condition == "optimal"
    assert pyo.value(one.x) == pytest.approx(math.sqrt(10))


def test_rounded_data_are_infeasible_without_a_tolerance(one):
    one.third = pyo.Constraint(expr=3 * one.x == 1)
    one.rounded = pyo.Constraint(expr=one.x**2 == 0.111111111)
    one.cost = pyo.Objective(expr=one.x)
    result = solve(one, load_solutions=False)
    assert result.termination_condition == "infeasible"
    assert "may miss by 1e-6" in result.message
    assert solve(one, options={"feastol": 1e-6}).termination_condition == "optimal"


def test_an_open_end_is_never_called_optimal(one, mixed):
    one.cost = pyo.Objective(expr=one.x)
    assert solve(one, load_solutions=False).termination_condition == "unbounded"
    assert (
        solve(mixed, options={"timeout": 1e-9}, load_solutions=False).termination_condition == "maxIterations"
    )


def test_special_ordered_sets_are_refused_by_name(mixed, caplog):
    mixed.set = pyo.SOSConstraint(var=mixed.x, sos=1)
    with pytest.raises(ApplicationError):
        solve(mixed)
    assert "special ordered sets" in caplog.text
