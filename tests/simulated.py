"""Making relmodel simulate what it could calculate, so that the two can be compared."""

from contextlib import contextmanager
from unittest.mock import patch

from dependent import random_model

from relmodel.dynamic import select
from relmodel.dynamic.attempts import regenerative, simulated
from relmodel.dynamic.problems import ColdStandby, RepairedElement


@contextmanager
def only_simulation():
    """Take every other method for clusters out of the table. Plain cold standby keeps its own."""
    rows = [
        row
        for row in select.SOLVERS
        if row.form in (ColdStandby, RepairedElement)
        or row.attempt in (simulated.monte_carlo, simulated.with_repair)
    ]
    with (
        patch.object(select, "SOLVERS", rows),
        patch.object(regenerative, "calculated_long_run", lambda problem: None),
    ):
        yield


def rare_model(seed, rarity, repair=None):
    """A random model whose lives are so many times longer, and whose starts seldom fail."""
    text = random_model(seed, f"exponential(mtbf = {{}} * {rarity})", repair)
    text = text.replace("0.2: fixed(0), 0.8:", f"0.2 / {rarity}: fixed(0), 1 - 0.2 / {rarity}:")
    return text.replace("switch = 0.8", f"switch = 1 - 0.2 / {rarity}")
