"""Making relmodel simulate what it could calculate, so that the two can be compared."""

from contextlib import contextmanager
from unittest.mock import patch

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
        or row.attempt in (simulated.monte_carlo, regenerative.simulated_until_settled)
    ]
    with (
        patch.object(select, "SOLVERS", rows),
        patch.object(regenerative, "calculated_long_run", lambda problem: None),
    ):
        yield
