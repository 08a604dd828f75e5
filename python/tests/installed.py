"""Tries a fresh install. `.ci/python` runs it in a folder that has `resistors.clp`."""

import sys

import pyomo.environ as pyo

import ncsp

assert ncsp.__file__.startswith(sys.prefix)
[query] = ncsp.Session().consult("resistors.clp")
assert query()[0].text("Parts") == "[150:1, 500:1]"

model = ncsp.Model()
x = model.real(-2, 2)
model.add(x**2 == 2)
assert [root.status for root in model.solve()] == ["unique", "unique"]

m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(-3, 3))
m.cost = pyo.Objective(expr=m.x**4 - 4 * m.x**2 + m.x)
assert pyo.SolverFactory("ncsp").solve(m).solver.termination_condition == "optimal"
assert -1.48 < pyo.value(m.x) < -1.47
print("the installed package works")
