"""A figure that rests on simulated profiles is brought to its precision, and given its error.

The figure is worked out again with each batch of missions left out in turn (Quenouille and Tukey's
jackknife). The scatter of those gives its standard error. Their mean gives its bias, which copies
of one simulated cluster in parallel have, since the square of a noisy chance is too large.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.simulation.batches import growth
from relmodel.dynamic.simulation.profiles import Profile
from relmodel.dynamic.simulation.runs import WORK_PER_SECOND
from relmodel.dynamic.views import BATCHES, COARSE, UNLUCKY, UNSETTLED, WIDENING
from relmodel.numerics import Array
from relmodel.support.estimate import STANDARD_ERRORS, Estimate
from relmodel.support.sampling import Sampling

# The ways in which the profiles are read, in the order of the rows that come back.
CHANGES = (None, UNLUCKY, COARSE, UNSETTLED, *range(BATCHES))
# Bins of twice the width have four times the bias, so the difference is three times the bias.
_COARSER = 3


class SimulatedFigure(NamedTuple):
    """A simulated chance of being down, and the frequency of failure if that was asked for."""

    down: Estimate
    frequency: Estimate
    profiles: Sequence[Profile]
    is_out_of_budget: bool  # before it had its precision


def simulated_figure(
    profiles: Sequence[Profile], read: Callable[[], Array], sampling: Sampling
) -> SimulatedFigure:
    """Run more missions of some profiles until a figure is precise, or the budget is spent.

    `read` gives a row for each of `CHANGES`: the chance of being down, and the frequency.
    """
    while True:
        (down, frequency), noise, lasting = _jackknife(read())
        error = noise[0] / down if down > 0 else 0.0
        is_precise = error <= sampling.precision
        spent = sum(profile.batches.work for profile in profiles)
        allowed = sampling.budget * WORK_PER_SECOND / spent if spent else 0.0
        if is_precise or allowed < 1.2:
            break
        for profile in profiles:
            profile.multiply(min(growth(error, sampling.precision), allowed))
    errors = np.hypot(noise, lasting).tolist()
    if errors[0] and down <= STANDARD_ERRORS * errors[0]:
        most = Estimate.at_most(min(down + STANDARD_ERRORS * errors[0], 1.0), "simulated")
        return SimulatedFigure(most, Estimate.unknown(), profiles, not is_precise)
    if profiles and 1 - down <= STANDARD_ERRORS * errors[0]:
        # No mission was seen to work, but one more might.
        errors[0] = max(errors[0], *(1 / profile.batches.missions for profile in profiles))
    chance = Estimate.simulated(min(down, 1.0), max(1 - down, 0.0), errors[0])
    per_time = Estimate.simulated(frequency, math.nan, errors[1])
    return SimulatedFigure(chance, per_time, profiles, not is_precise)


def _jackknife(rows: Array) -> tuple[list[float], Array, Array]:
    """Return the figures, the errors that more missions would lessen, and those that would last."""
    (whole, unlucky, coarse, unsettled), left_out = rows[:4], rows[4:]
    # In parts of the figure, so that the squares of tiny chances do not underflow.
    scale = np.where(whole > 0, whole, 1.0)
    parts = left_out / scale
    scatter = WIDENING * np.sqrt((BATCHES - 1) * parts.var(axis=0))
    bias = np.clip((BATCHES - 1) * (parts.mean(axis=0) - whole / scale), -0.9, 0.9)
    noise = np.maximum(scale * np.hypot(scatter, bias**2), np.abs(unlucky - whole))
    lasting = np.hypot((coarse - whole) / _COARSER, unsettled - whole)
    return (whole * (1 - bias)).tolist(), noise, lasting


def figure_of_machine(profile: Profile, sampling: Sampling) -> SimulatedFigure:
    """Return the figure of a machine that was simulated as a whole, in one bin."""

    def read() -> Array:
        by_change = map(profile.values, CHANGES)
        return np.array(
            [[values.get(key, [0.0])[0] for key in ((1, 1), (0, 1))] for values in by_change]
        )

    return simulated_figure([profile], read, sampling)
