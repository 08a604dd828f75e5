"""Times the import, a small query and the building of a large model.

`cargo bench --bench embedding` times the same query in Rust.
"""

import subprocess
import sys
import timeit
from collections.abc import Callable

import ncsp

TERMS = 100_000


def import_seconds() -> float:
    """Time `import ncsp` in a new interpreter."""
    script = "import time; start = time.perf_counter(); import ncsp; print(time.perf_counter() - start)"
    return float(subprocess.check_output([sys.executable, "-c", script]))


def least_seconds(work: Callable[[], object], number: int) -> float:
    """Time one call, as the best of five rounds of `number`."""
    return min(timeit.repeat(work, setup="import gc; gc.enable()", number=number, repeat=5)) / number


def build_model() -> None:
    """Build a constraint that has a term for each of many variables."""
    model = ncsp.Model()
    model.add(sum(index * model.real(0, 1) for index in range(1, TERMS)) + model.real(0, 1) <= 1)


def main() -> None:
    """Print the figures."""
    session = ncsp.Session()
    session.consult_text("load(V, R, I) :- I = V/R;.")
    text, volts = "load(V, 1000, I)", ncsp.Interval(4.75, 5.25)
    prepared = session.prepare(text)
    print(f"import              {min(import_seconds() for _ in range(5)) * 1e3:8.1f} ms")
    print(
        f"query from text     {least_seconds(lambda: list(session.query(text, V=volts)), 1000) * 1e6:8.1f} µs"
    )
    print(f"prepared query      {least_seconds(lambda: list(prepared(V=volts)), 1000) * 1e6:8.1f} µs")
    print(f"{TERMS} terms        {least_seconds(build_model, 1):8.2f} s")


if __name__ == "__main__":
    main()
