"""How far a simulation goes, and from which seed."""

from typing import NamedTuple

SEED = 1
PRECISION = 0.01
# In seconds: by default, and where a caller asks for a precision.
BUDGET, BUDGET_FOR_A_PRECISION = 3.0, 30.0


class Sampling(NamedTuple):
    """The options of whatever has to be simulated.

    A simulation stops at a relative standard error of `precision`, or when it has done the work of
    about `budget` seconds on one core. The work is counted, not timed, so that a seed always gives
    the same digits. Without repair, the precision is that of the figure at `time`, or else at the
    end of the model's mission.
    """

    precision: float = PRECISION
    budget: float = BUDGET
    seed: int = SEED
    time: float | None = None
    is_budget_given: bool = False
