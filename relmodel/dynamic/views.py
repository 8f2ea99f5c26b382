"""A simulated cluster can be read in several ways, and their differences give a figure's error."""

from typing import Literal, NamedTuple, TypeAlias

BATCHES = 20
# A standard error from the batches is widened by this, so that 1.96 of them make a 95% interval.
# Student's quantile for 20 batches asks for 7%. The rest is for skew, and for stopping just when
# the error happens to look small.
WIDENING = 1.15
# In place of a batch: all of them, with one more mission in which everything fails at the start,
# or in which everything lasts as long as it can.
UNLUCKY, LUCKY = -1, -2
# With repair: all of them, with the bins of time joined in pairs, or with the most that may be left
# of the start of a long run added on.
COARSE, UNSETTLED = -3, -4


class Figure(NamedTuple):
    """A chance of being down that is asked for: at a time, up to a time, or in the long run."""

    kind: Literal["point", "mean", "long_run"]
    time: float = 0.0


class View(NamedTuple):
    """The missions for one figure with repair, less one batch or changed in one way."""

    figure: Figure
    change: int | None = None  # the batch that is left out, or one of the codes above


# Without repair, a number chooses that batch alone.
Batch: TypeAlias = int | View
