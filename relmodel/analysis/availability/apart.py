"""A figure with repair is calculated here around the clusters that are simulated apart.

Each such cluster is a curve that steps from one bin of time to the next. The block is evaluated in
every view of those curves at once, with all that is calculated worked out only for the first.
"""

from collections.abc import Callable

import numpy as np

from relmodel.analysis.availability.averaging import mean_over_time
from relmodel.analysis.availability.calculated import CalculatedAvailability
from relmodel.analysis.availability.schedules import common_period, instants_until
from relmodel.analysis.simulation.jackknife import CHANGES, SimulatedFigure, simulated_figure
from relmodel.dynamic.simulation.repaired import SimulatedCluster
from relmodel.dynamic.views import UNSETTLED, Figure, View
from relmodel.evaluation.evaluator import Evaluator
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.landmarks import Landmarks
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array

# The error of averaging over time, as a part of the precision.
_PART_OF_PRECISION = 0.02
# Each stretch between instants is worked out in every view, so with more it is quicker to simulate.
_MOST_INSTANTS = 10_000


def simulated_apart(rest: CalculatedAvailability, figure: Figure) -> SimulatedFigure | None:
    """Return a figure of the block, or None if its clusters cannot be taken apart for it."""
    evaluator = rest.settled if figure.kind == "long_run" else rest.evaluator
    joints = (joint for curve in evaluator.solved([rest.slot]).values() for joint in curve.joints)
    clusters = [joint for joint in dict.fromkeys(joints) if isinstance(joint, SimulatedCluster)]
    if not all(cluster.fits(figure) for cluster in clusters):
        return None
    if (read := _reader(rest, evaluator, figure, clusters)) is None:
        return None
    profiles = [cluster.profile(figure) for cluster in clusters]
    return simulated_figure(profiles, read, evaluator.setting.sampling)


def _reader(
    rest: CalculatedAvailability,
    evaluator: Evaluator,
    figure: Figure,
    clusters: list[SimulatedCluster],
) -> Callable[[], Array] | None:
    """Return what gives the chance of being down and the frequency, with a row for each view."""
    views = _views(rest, evaluator, figure)
    bins = [edges for cluster in clusters if (edges := cluster.bins(figure)) is not None]

    def rows_at(times: Times) -> Array:
        times = times._replace(with_hazard=figure.kind == "long_run")
        return np.concatenate([_down_and_frequency(view, rest.slot, times) for view in views])

    if figure.kind == "point":
        return lambda: rows_at(Times(np.array([figure.time]))).reshape(-1, 2)
    if figure.kind == "long_run" and not bins:
        return lambda: np.array([rest.average_in_long_run(view).rows[1:] for view in views])
    instants = _of_mission(rest, figure.time, bins) if figure.time else _of_period(rest, bins)
    if instants is None or len(instants) > _MOST_INSTANTS:
        return None
    marks = evaluator.landmarks([rest.slot], instants[-1])
    tolerance = _PART_OF_PRECISION * evaluator.setting.sampling.precision
    return lambda: mean_over_time(rows_at, instants, marks, tolerance, controlled=2).reshape(-1, 2)


def _views(rest: CalculatedAvailability, evaluator: Evaluator, figure: Figure) -> list[Evaluator]:
    """Return an evaluator for each of `CHANGES`. One also has the renewal equations' errors."""
    elements: dict[int, Curve] = {s: _Remembered(evaluator.curve(s)) for s in rest.repaired}
    moved = {} if figure.kind == "long_run" else {s: r.moved(1) for s, r in rest.renewals.items()}
    return [
        evaluator.on_batch(View(figure, change)).with_lives(
            elements | moved if change == UNSETTLED else elements
        )
        for change in CHANGES
    ]


def _of_mission(rest: CalculatedAvailability, end: float, bins: list[Array]) -> Array | None:
    """Return the instants at which something may jump, unless they are plainly too many."""
    if sum(end / float(schedule.interval) for schedule in rest.tests) > 2 * _MOST_INSTANTS:
        return None
    breaks = distinct(rest.evaluator.breakpoints([rest.slot]))
    jumps = (element.jumps(end) for element in rest.repaired.values())
    return instants_until(rest.tests, end, np.concatenate([breaks, *jumps, *bins]))


def _of_period(rest: CalculatedAvailability, bins: list[Array]) -> Array | None:
    """Return the same for one period of the long run, in which each cluster's bins repeat."""
    period = common_period([schedule.interval for schedule in rest.tests])
    repeats = [round(period / edges[-1]) for edges in bins]
    count = sum(n * len(edges) for n, edges in zip(repeats, bins, strict=True))
    count += sum(int(period / schedule.interval) for schedule in rest.tests)
    if count > 2 * _MOST_INSTANTS or rest.rhythms():
        return None
    repeated = [
        np.add.outer(edges[-1] * np.arange(n), edges[:-1]).ravel()
        for n, edges in zip(repeats, bins, strict=True)
    ]
    settled = {schedule.settled() for schedule in rest.tests}
    return instants_until(settled, period, np.concatenate(repeated))


def _down_and_frequency(evaluator: Evaluator, slot: int, times: Times) -> Array:
    cumulative, hazard = evaluator.survival([slot], times)
    state = Survival(cumulative[0], hazard[0] if times.with_hazard else 0.0)
    return np.array([state.unreliability, state.density])


class _Remembered(Curve):
    """A curve that keeps its values at the last times asked for."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._last: tuple[tuple[bytes, bytes, bool], Survival] | None = None

    def at(self, times: Times) -> Survival:
        key = times.offset.tobytes(), np.asarray(times.origin).tobytes(), times.with_hazard
        if self._last is None or self._last[0] != key:
            self._last = key, self._curve.at(times)
        return self._last[1]

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return self._curve.landmarks(until)
