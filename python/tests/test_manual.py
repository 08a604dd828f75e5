"""The examples in the manual, the docstrings and the notebook."""

import doctest
import json
import re
from pathlib import Path

import pytest

import ncsp

PYTHON = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [page for page in sorted(PYTHON.parent.glob("docs/*.md")) if BLOCK.search(page.read_text("utf-8"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_does_what_it_shows(page):
    """Run its `python` blocks, and compare its `pycon` blocks with what is printed."""
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for kind, code in BLOCK.findall(page.read_text("utf-8")):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs


def test_the_package_has_a_page_and_its_docstring_is_true():
    assert "python.md" in [page.name for page in PAGES]
    result = doctest.testmod(ncsp)
    assert (result.failed, result.attempted) == (0, 4)


def test_the_notebook_runs_and_its_design_meets_the_mask(monkeypatch):
    monkeypatch.chdir(PYTHON / "notebooks")
    names = {}
    for cell in json.loads(Path("robust_filter.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    best = names["best"]
    for spread in [-1, 1]:
        tau = (
            best["ohms"]
            * (1 + spread * best["r_percent"] / 100)
            * best["farads"]
            * (1 + spread * best["c_percent"] / 100)
        )
        assert abs(1 / (1 + 2j * 3.141592653589793 * 100 * tau)) >= 0.99
        assert abs(1 / (1 + 2j * 3.141592653589793 * 10_000 * tau)) <= 0.1
