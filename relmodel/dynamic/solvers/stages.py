"""This module says how the leaves of a machine age from one failure to the next."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve, Times
from relmodel.numerics import Array, Real


class Cohort(NamedTuple):
    """A cohort is the like leaves of one age in a stage, any of which may fail next."""

    leaves: tuple[int, ...]
    curve: Curve
    speed: float
    is_running: bool
    outcomes: list[tuple[Real, "Stage | None"]]  # of one failure; None is absorption


@dataclass
class Stage:
    """A stage is the time between two failures.

    `sources` has the cohort of the stage before that each cohort comes from, or -1 for a new one.
    """

    row: int  # of its pattern, in the result
    cohorts: list[Cohort] = field(default_factory=list)
    sources: list[int] = field(default_factory=list)

    @property
    def is_last(self) -> bool:
        """Whether every failure from here leads to absorption."""
        return all(after is None for cohort in self.cohorts for _, after in cohort.outcomes)


def level_at(curve: Curve, age: Array) -> Array:
    """Return the cumulative hazard of a life at some ages."""
    return np.asarray(curve.at(Times(age)).cumulative_hazard)


def gains(
    stage: Stage, ages: list[Array], spent: list[Array], wait: Array, with_hazard: bool
) -> tuple[Array, list[Array]]:
    """Return the cumulative hazard of all cohorts over a wait, and each one's hazard after it."""
    total = np.zeros(len(wait))
    hazards: list[Array] = []
    for cohort, age, level in zip(stage.cohorts, ages, spent, strict=True):
        if not cohort.speed:
            hazards.append(np.zeros(1))
            continue
        more = cohort.speed * wait
        state = cohort.curve.at(Times(age + more, with_hazard=with_hazard))
        gain = np.where(np.isinf(level), np.inf, state.cumulative_hazard - level)
        # A small difference has lost its digits; two Gauss points of the hazard have not.
        if (close := np.flatnonzero((more < 1e-4 * age) & (gain < 1e-3 * level))).size:
            points = age[close] + more[close] * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
            hazard = cohort.curve.at(Times(points.ravel(), with_hazard=True)).hazard
            gain[close] = more[close] * np.reshape(np.asarray(hazard), (2, -1)).mean(axis=0)
        total += len(cohort.leaves) * np.maximum(gain, 0)
        rate = 0.0 if state.hazard is None else state.hazard
        hazards.append(np.asarray(len(cohort.leaves) * cohort.speed * rate))
    return total, hazards


def horizon(stage: Stage, ages: list[Array], spent: list[Array], depth: Array) -> Array:
    """Return a wait after which no first failure is left, to within exp(-depth).

    That is when one cohort is sure to have had a failure, or when none can have one any more.
    """
    certain, possible = np.full(len(depth), np.inf), np.zeros(len(depth))
    for cohort, age, level in zip(stage.cohorts, ages, spent, strict=True):
        if cohort.speed:
            aim = level + depth / len(cohort.leaves)
            most = level_at(cohort.curve, np.array([np.inf]))
            end = cohort.curve.time_at(np.minimum(aim, most * (1 - 1e-15)))
            wait = np.maximum(end - age, 1e-15 * age) / cohort.speed
            certain = np.fmin(certain, np.where(aim < most, wait, np.inf))
            possible = np.fmax(possible, wait)
    return np.asarray(np.minimum(np.minimum(certain, possible), 1e300))
