from collections import Counter
from pathlib import Path
from typing import NamedTuple

import mpmath
import pytest
from hypothesis import HealthCheck, settings

from relmodel.cli.application import run
from relmodel.dynamic import select

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _reference_precision():
    with mpmath.workdps(30):
        yield


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder; `text` is saved there as model.rel first."""
    monkeypatch.chdir(tmp_path)

    def start(*arguments, text=None):
        if text is not None:
            Path("model.rel").write_text(text, encoding="utf-8")
        status = run([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return start


@pytest.fixture
def solved(monkeypatch):
    """The number of times that each cluster is put to the solvers."""
    counts, solve = Counter(), select.solve

    def counting(problem):
        counts[problem.what] += 1
        return solve(problem)

    monkeypatch.setattr(select, "solve", counting)
    return counts
