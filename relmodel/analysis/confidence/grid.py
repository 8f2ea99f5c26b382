"""A quick stand-in for a mean availability, on which the search for a worst case can be run.

    mean chance of being down = sum over fixed times of weight * Q(time)

The true mean refines its integral anew for each setting. Here the times are chosen once. So each
element or group is worked out only when its own numbers change, and the diagram is run for many
settings at once. It only locates the worst case: the bound there is the true mean.
"""

from typing import NamedTuple

import numpy as np

from relmodel.analysis.availability.schedules import (
    instants_of_period,
    instants_until,
    schedules_under,
)
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.simulated_clusters import study_for
from relmodel.evaluation.program import SurvivalRows
from relmodel.life.curve import Survival, Times
from relmodel.model.setting import Setting
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError

_NODES = 10  # in each stretch between two proof tests
_FEWEST_STRETCHES, _MOST_STRETCHES = 8, 4_000
_VALUES_AT_ONCE = 2_000_000


class Grid(NamedTuple):
    """Some times, and weights that add up to 1."""

    times: Times
    weights: Array


def grid_levels(
    instance: Instance, study: Study, measure: str, time: float | None
) -> "GridLevels | None":
    """Return the stand-in for an availability or a PFD, or None if it takes too many times."""
    grid = _grid_for(study, measure, time)
    return None if grid is None else GridLevels(instance, study, measure, time, grid)


def _grid_for(study: Study, measure: str, time: float | None) -> Grid | None:
    tests = schedules_under(study.evaluator, study.root)
    try:
        if measure == "pfd" and time:
            instants = instants_until(tests, time)
            if len(instants) <= _FEWEST_STRETCHES:
                instants = instants_until(tests, time, np.linspace(0, time, _FEWEST_STRETCHES + 1))
        elif measure == "availability" and time is None and tests:
            instants = instants_of_period(tests)
        else:
            is_long_run = measure == "availability" and time is None
            return Grid(Times(np.array([1.0 if is_long_run else time or 0.0])), np.ones(1))
    except RelmodelError:
        return None
    return _between(instants) if len(instants) <= _MOST_STRETCHES else None


def _between(instants: Array) -> Grid:
    """Return Gauss and Legendre's rule in the cube root of the time since each instant.

    That crowds the times just after a proof test, where its repairs come to an end.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    roots, lengths = (nodes + 1) / 2, np.diff(instants)
    shares = np.outer(lengths, weights * roots**2).ravel()
    times = Times(np.outer(lengths, roots**3).ravel(), np.repeat(instants[:-1], _NODES))
    return Grid(times, shares / shares.sum())


class GridLevels:
    """The level, -ln of the mean availability on a grid, for each position of a sweep."""

    def __init__(
        self, instance: Instance, study: Study, measure: str, time: float | None, grid: Grid
    ) -> None:
        self._instance, self._study, self._grid = instance, study, grid
        self._measure, self._time = measure, time
        self._program = study.plan.program((study.root,))
        self._params = {
            slot: sorted(study.plan.params_under(slot)) for slot in self._program.leaves
        }
        self._steady: dict[int, Array] = {}

    def _leaf(self, slot: int, setting: Setting) -> Array:
        """Return one leaf's -ln of its availability on the grid, for a setting with no sweep."""
        instance, study = self._instance.with_setting(setting), self._study
        fresh = Study(study.definitions, instance.evaluator(study.plan), study.name)
        curve = study_for(fresh, self._measure, self._time).evaluator.curve(slot)
        return curve.at(self._grid.times).cumulative_hazard + np.zeros(len(self._grid.weights))

    def _leaf_by_position(self, slot: int, setting: Setting) -> Array:
        swept = {name: setting.swept[name] for name in self._params[slot] if name in setting.swept}
        if not swept:
            if slot not in self._steady:
                self._steady[slot] = self._leaf(slot, setting.with_swept({}))
            return self._steady[slot][None]
        sides = np.array([side for pair in swept.values() for side in pair])
        _, firsts, back = np.unique(sides, axis=1, return_index=True, return_inverse=True)
        narrowed = setting.with_swept(swept)
        return np.array([self._leaf(slot, narrowed.single(n)) for n in firsts])[back.ravel()]

    def at(self, setting: Setting) -> Array:
        """Return the level at each position of a swept setting."""
        at_once = max(1, _VALUES_AT_ONCE // (len(self._program.rows) * len(self._grid.weights)))
        starts = range(0, setting.size, at_once)
        with np.errstate(all="ignore"):
            return np.concatenate([self._at(setting.take(slice(n, n + at_once))) for n in starts])

    def _at(self, setting: Setting) -> Array:
        program, weights = self._program, self._grid.weights
        levels = np.zeros((len(program.rows), setting.size, len(weights)))
        for slot in program.leaves:
            levels[program.rows[slot]] = self._leaf_by_position(slot, setting)
        table = SurvivalRows(levels.reshape(len(levels), -1), None)
        for batch in program.batches:
            batch.run(table)
        state = Survival(levels[program.rows[self._study.root]], None)
        mean = Survival.of(state.reliability @ weights, state.unreliability @ weights, None)
        return np.asarray(mean.cumulative_hazard)
