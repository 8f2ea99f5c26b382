"""The mean time to failure, which is the area under the reliability curve.

  MTTF = integral of R(t) dt, from 0 to infinity

A life's own mean, a constant rate and a cold standby group have closed forms. Anything else is
integrated by adaptive quadrature in ln t, because lives may lie anywhere over hundreds of decades,
and in ln t they all have much the same width.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.study import Study
from relmodel.analysis.costly_means import is_too_slow, may_not_converge, simulating
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.steps import StandbyStep, Step
from relmodel.life.curve import Times, product
from relmodel.life.landmarks import NO_LANDMARKS
from relmodel.life.mean import EDGES
from relmodel.numerics import Array, Indices, Real
from relmodel.numerics.quadrature import TOLERANCE, Panels, integrate
from relmodel.support import progress
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import STANDARD_ERRORS

_SHORTEST = 1e-68
_INTEGRALS_AT_ONCE = 2_000
# In ln t. It is finest over the lives that are usual in hours or years.
_SCAN = np.array(sorted({*EDGES, -20, -15, -7, -4, -2, *range(16), 17}), dtype=float)
# Lives that are at least this broad need no landmarks, which a sweep does not have.
_BROAD = 0.1
_NEGLIGIBLE = math.log(1e-15)
# Well below the standard error of what is simulated, whose steps no rule can resolve.
_SIMULATED_TOLERANCE = 2e-5
# A group's long tail has reached the block around it, if that has an sd of so many times its mean.
_SPREAD = 3


class MeanLife(NamedTuple):
    """A mean life as it was worked out. In a sweep the value is an array."""

    value: Real
    is_closed_form: bool
    simulated_by: Evaluator | None = None  # if it has given way to simulation

    def source(self, study: Study) -> Study:
        """Return the study that it was taken from, given that of its block's reliability."""
        if self.simulated_by is None:
            return study
        return Study(study.definitions, self.simulated_by, study.name)


class _OutOfRangeError(RelmodelError):
    """An MTTF has a part that lies beyond the times that floating point can hold."""


def mean_lives(evaluator: Evaluator, slots: Sequence[int]) -> list[MeanLife]:
    """Return the MTTF of the result in each of these slots of the plan."""

    def among(is_costly: Callable[[Evaluator, Sequence[int]], bool]) -> list[int]:
        # Asking of all at once is far quicker, and nearly always settles it.
        return (
            [s for s in slots if is_costly(evaluator, [s])] if is_costly(evaluator, slots) else []
        )

    def but_simulating(costly: list[int]) -> list[MeanLife]:
        rest = sorted(set(slots).difference(costly)) if costly else slots
        means = dict(zip(rest, _mean_lives(evaluator, rest), strict=True))
        if costly:
            other = simulating(evaluator)
            for slot, mean in zip(costly, _mean_lives(other, costly), strict=True):
                means[slot] = mean._replace(simulated_by=other)
        return [means[slot] for slot in slots]

    slow = among(is_too_slow)
    try:
        return but_simulating(slow)
    except RelmodelError as refusal:
        costly = sorted({*slow, *among(may_not_converge)})
        if isinstance(refusal, _OutOfRangeError) or set(costly) == set(slow):
            raise
    return but_simulating(costly)


def _mean_lives(evaluator: Evaluator, slots: Sequence[int]) -> list[MeanLife]:
    steps = evaluator.plan.steps
    means: dict[int, MeanLife] = {}
    groups: dict[int, StandbyStep] = {}
    remaining: list[int] = []
    pending, seen = list(slots), set()
    with np.errstate(all="ignore"):
        while pending:
            if (slot := pending.pop()) in seen:
                continue
            seen.add(slot)
            if isinstance(step := steps[slot], StandbyStep):
                groups[slot] = step
                pending.extend(step.inputs)
            elif (mean := _closed_form(evaluator, slot)) is not None:
                means[slot] = MeanLife(mean, True)
            else:
                remaining.append(slot)
        # Apart, so that what is simulated does not loosen the integration of the rest.
        rough = _simulated_among(evaluator, remaining)
        for chosen in (sorted(rough), [slot for slot in remaining if slot not in rough]):
            for slot, row in zip(chosen, _integrals(evaluator, chosen), strict=True):
                means[slot] = MeanLife(row if evaluator.setting.swept else row[0], False)
        for slot in sorted(groups):
            means[slot] = _cold_standby(evaluator, groups[slot], means)
    return [means[slot] for slot in slots]


def mttf_error(study: Study, age: float | None = None) -> float:
    """Return the standard error of a simulated MTTF, or of the mean residual life at an age."""

    def mean(batch: Study) -> Real:
        if age is None:
            return _mean_lives(batch.evaluator, [batch.root])[0].value
        return residual_life(batch, age)

    error, value = float(study.standard_error(mean)), float(mean(study))
    has_long_tail = any(sample.has_long_tail for sample in study.samples)
    if error > value * (_SPREAD / study.missions**0.5 if has_long_tail else 1 / STANDARD_ERRORS):
        name = "MTTF" if age is None else "mean residual life"
        raise RelmodelError(
            f"the simulated {name} rests on a few very long lives, and its error cannot be told",
            "put the target on the reliability at a time",
        )
    return error if math.isfinite(value) else 0.0


def residual_life(study: Study, age: float) -> float:
    """Return the mean life that is left to a block that works at this age."""
    remaining = area(study.evaluator, [study.root], age)[0, 0]
    with np.errstate(all="ignore"):
        return float(remaining * np.exp(study.cumulative_hazard(age)))


def _simulated_among(evaluator: Evaluator, slots: list[int]) -> set[int]:
    # Asking of all at once is far quicker, and nearly always settles it.
    if evaluator.method(*slots) != "simulated":
        return set()
    return {slot for slot in slots if evaluator.method(slot) == "simulated"}


def _closed_form(evaluator: Evaluator, slot: int) -> Real | None:
    curve = evaluator.curve(slot)
    if (mean := curve.mean) is not None:
        return mean
    rate = curve.constant_rate
    return None if rate is None else np.divide(1.0, rate)


def _cold_standby(evaluator: Evaluator, step: StandbyStep, means: dict[int, MeanLife]) -> MeanLife:
    """Return the sum of the members' means, each if every changeover before it succeeds."""
    good, bad = evaluator.setting.probability(step.switch)
    total: Real = 0.0
    reached: Real = 1.0
    for slot, count in zip(step.inputs, step.counts, strict=True):
        started = np.where(bad > 0, -np.expm1(count * np.log1p(-bad)) / bad, count)
        total = total + product(means[slot].value, reached * started)
        reached = reached * good**count
    return MeanLife(total, all(means[slot].is_closed_form for slot in step.inputs))


def _integrals(evaluator: Evaluator, slots: list[int]) -> list[Array]:
    size = evaluator.setting.size
    rows: dict[int, Array] = {}
    batch = max(1, _INTEGRALS_AT_ONCE // max(1, len(slots)))
    for chosen in _lots(evaluator.plan.steps, slots):
        takes = (evaluator.take(slice(start, start + batch)) for start in range(0, size, batch))
        rows.update(zip(chosen, np.hstack([area(take, chosen) for take in takes]), strict=True))
    return [rows[slot] for slot in slots]


def _lots(steps: Sequence[Step], slots: list[int]) -> Iterator[list[int]]:
    """Yield the slots in lots, each block with its members, so that few are worked out twice."""
    kinds = [slots]
    if len(slots) > _INTEGRALS_AT_ONCE:
        sizes: list[int] = []
        for step in steps:
            sizes.append(min(_INTEGRALS_AT_ONCE, 1 + sum(map(sizes.__getitem__, step.inputs))))
        depth_first: dict[int, None] = {}
        pending = sorted(slots)
        while pending:
            if (slot := pending.pop()) not in depth_first:
                depth_first[slot] = None
                pending += steps[slot].inputs
        wanted = set(slots)
        ordered = [slot for slot in depth_first if slot in wanted]
        large = [slot for slot in ordered if sizes[slot] >= _INTEGRALS_AT_ONCE]
        small = [slot for slot in ordered if sizes[slot] < _INTEGRALS_AT_ONCE]
        kinds = [large, small]
    for alike in kinds:
        for start in range(0, len(alike), _INTEGRALS_AT_ONCE):
            yield alike[start : start + _INTEGRALS_AT_ONCE]


def area(evaluator: Evaluator, slots: Sequence[int], age: float = 0.0) -> Array:
    """Return the integral of R from `age` on, by slot and position in the sweep."""
    problems, has_windows = evaluator.setting.size, evaluator.plan.can_recover
    is_swept = bool(evaluator.setting.swept)
    if has_windows and is_swept and evaluator.resolution(slots) < _BROAD:
        return np.hstack([area(evaluator.single(n), slots, age) for n in range(problems)])

    # After an age, or under a negation, a far tail can be all that there is.
    for_mean = not (age or has_windows)

    def at(problem: Indices, times: Array) -> Array:
        chosen = evaluator.take(np.repeat(problem, times.shape[1]))
        levels = chosen.survival(slots, Times(times.ravel(), age, for_mean=for_mean))[0]
        return levels.reshape(len(slots), *times.shape)

    instants = np.tile([0.0, *np.exp(_SCAN), np.inf], (problems, 1))
    scan = at(np.arange(problems), instants)
    endless = np.isfinite(scan[..., -1])
    if endless.all():
        return np.full(endless.shape, np.inf)
    tolerance = _tolerance(evaluator, slots)

    def estimate(panels: Panels) -> tuple[Array, Array]:
        progress.report("integrating the MTTF")
        times = np.exp(panels.nodes())
        values = np.exp(-at(panels.problem, times)) * times
        return panels.estimate(np.where(endless[:, panels.problem, None], 0.0, values))

    with np.errstate(all="ignore"):
        if has_windows:
            # With a negation R can rise and fall between two points. Otherwise any fall is seen.
            marks = NO_LANDMARKS if is_swept else evaluator.landmarks(slots)
            edges = np.union1d(_SCAN, marks.edges_after(age))
        else:
            edges = _edges(scan[~endless][:, 1:-1])
        start = np.zeros(endless.shape)
        totals = integrate(estimate, Panels.between(edges, problems), start, "the MTTF", tolerance)
        # What lies outside the edges must not matter.
        before, after = _SHORTEST * np.exp(-scan[..., 0]), np.exp(EDGES[-1] - scan[..., -2])
        if not (endless | ((totals >= before) & (after <= 1e-12 * totals))).all():
            raise _OutOfRangeError(
                "the MTTF is beyond the range of the arithmetic",
                "look for a life with an extreme shape or scale",
            )
    return np.where(endless, np.inf, totals)


def _tolerance(evaluator: Evaluator, slots: Sequence[int]) -> float:
    if evaluator.method(*slots) != "simulated":
        return TOLERANCE
    # One batch has fewer missions, and so coarser steps.
    return _SIMULATED_TOLERANCE if evaluator.batch is None else 10 * _SIMULATED_TOLERANCE


def _edges(levels: Array) -> Array:
    """Return the edges of the first panels in ln t, closest where most of the area is.

    `levels` has a row of H at `_SCAN` for each R. As R only falls, t R(t) at any time is a floor
    for the area, and R at the start of a stretch times its end is a ceiling for what the stretch
    adds.
    """
    heights = _SCAN - levels
    floors = heights.max(axis=1, keepdims=True)
    (matters,) = np.nonzero((_SCAN[1:] - levels[:, :-1] > floors + _NEGLIGIBLE).any(axis=0))
    if not len(matters) or np.isnan(floors).any():
        return EDGES
    first, last = _SCAN[matters[0]], _SCAN[matters[-1] + 1]
    peaks = _SCAN[heights.argmax(axis=1)]
    low, high = peaks.min(), peaks.max()
    if high - low > 12:
        inner = list(EDGES)
    else:
        near = np.arange(low - 0.75, high + 3, 0.75)
        inner = [low - 14, low - 5, low - 2, *near, *EDGES[near[-1] < EDGES]]
    return np.array([first, *(edge for edge in inner if first + 0.2 < edge < last - 0.2), last])
