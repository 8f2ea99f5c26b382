"""One measure over a range of one param, or over a grid of two."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.arrays import FEW_VALUES
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.measures import measured
from relmodel.analysis.notes.assumptions import TOO_FEW
from relmodel.analysis.precision import relative_error
from relmodel.analysis.sweep_arrays import all_at_once
from relmodel.model.definitions import Param
from relmodel.model.expressions import parameters_in
from relmodel.model.units import PLAIN
from relmodel.numerics import Array
from relmodel.support import limits
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import (
    NUMERICAL_TOLERANCE,
    Estimate,
    Method,
    is_within_noise,
    least_exact,
)
from relmodel.support.executors import in_order
from relmodel.support.result import Result, unlisted
from relmodel.support.text import choices, figure, spelled, stated_error

# What can be swept, with the power of the model's unit that each is in.
MEASURES = {
    "reliability": 0,
    "unreliability": 0,
    "hazard": -1,
    "mttf": 1,
    "availability": 0,
    "unavailability": 0,
    "pfd": 0,
}
_POINTS = 11, 5  # along the first param and the second, unless others are asked for
# A simulated value whose error is so many times the precision gets a warning.
_ROUGH = 1.5
_MOST_TASKS = 256
_BOUNDED = "at some points the chance of being down is too small to resolve, and is an upper bound"


@dataclass(frozen=True, eq=False)
class Sweep(Result):
    """One measure of a block at each point of a grid of params.

    `params` has the values that each param took, in its `param_units`. `values` has the `measure`,
    in its `unit`, with an axis for each param. `time` is None where it plays no part, or is swept.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> sweep = model.sweep({"pump_life": [4000, 8000]}, "mttf", block="pumps")
    >>> sweep.values.round().tolist()
    [7043.0, 14086.0]
    """

    title: str | None
    block: str
    measure: str
    unit: str
    time: float | None
    time_unit: str
    params: Mapping[str, Array]
    param_units: Mapping[str, str]
    values: Array
    method: Method
    standard_error: Array | None
    upper_bound: np.ndarray | None  # where the chance of being down is only that, if anywhere
    seed: int | None
    warnings: tuple[str, ...]
    _relative_error: float = unlisted()  # the largest, of what is integrated
    _complements: Array = unlisted()
    _is_logarithmic: bool = unlisted()


class _Job(NamedTuple):
    """What all points of a sweep have in common. It is sent to other processes."""

    instance: Instance
    names: tuple[str, ...]
    measure: str
    time: float | None
    block: str | None


class _Point(NamedTuple):
    """The figure at one point of the grid, and the time that it is for."""

    estimate: Estimate
    time: float | None


def _time_of(job: _Job, instance: Instance, study: Study) -> float | None:
    """Return the time that a point's figure is for, if it is for one."""
    if job.measure == "mttf":
        return None
    if job.time is None and job.measure not in ("availability", "unavailability"):
        study.require_time(instance.mission)
        return instance.mission
    return job.time


def _run(job: _Job, grid: Sequence[tuple[Fraction, ...]]) -> list[_Point]:
    """Evaluate each point by itself, so that its value does not depend on which go with it."""
    points = []
    for values in grid:
        instance = job.instance.with_overrides(dict(zip(job.names, values, strict=True)))
        study = instance.study(job.block)
        time = _time_of(job, instance, study)
        points.append(_Point(measured(instance, study, job.measure, time), time))
    return points


def _run_at_once(job: _Job, grid: list[tuple[Fraction, ...]]) -> list[_Point] | None:
    """Evaluate many points as arrays, if their model allows. A few keep a single call's digits."""
    instance, mission = job.instance, job.instance.definitions.mission
    if len(grid) <= FEW_VALUES or not _shaping(instance).isdisjoint(job.names):
        return None
    first = instance.with_overrides(dict(zip(job.names, grid[0], strict=True)))
    values = dict(zip(job.names, np.array(grid, dtype=float).T, strict=True))
    time = _time_of(job, first, first.study(job.block))
    is_at_mission = time is not None and job.time is None
    if (
        is_at_mission
        and mission is not None
        and first.setting.with_overrides(values).varies(mission)
    ):
        return None
    estimates = all_at_once(first, values, job.measure, time, job.block)
    return None if estimates is None else [_Point(estimate, time) for estimate in estimates]


def _run_all(job: _Job, axes: list[list[Fraction]], executor: Executor | None) -> list[_Point]:
    grid = list(product(*axes))
    if points := _run_at_once(job, grid):
        return points
    size = math.ceil(len(grid) / _MOST_TASKS)
    tasks = [grid[start : start + size] for start in range(0, len(grid), size)]
    finished = in_order(partial(_run, job), tasks, executor, "sweeping")
    return [point for task in finished for point in task]


def sweep(
    instance: Instance,
    ranges: Mapping[str, object],
    measure: str,
    at: float | str | None,
    block: str | None,
    points: int | Sequence[int] | None,
    logarithmic: bool,
    executor: Executor | None,
) -> Sweep:
    """Return a measure at each value of one param, or at each pair of values of two."""
    measure = str(measure).lower()
    if measure not in MEASURES:
        raise RelmodelError(f"{measure} is not a measure", choices(measure, MEASURES, "they are"))
    if not isinstance(ranges, Mapping) or not 1 <= len(ranges) <= 2:
        raise RelmodelError("a sweep is over one param or two", 'write one like life="1 y..5 y"')
    params = [instance.values.param(name) for name in ranges]
    _require_steady(instance, dict(zip((p.name for p in params), ranges.values(), strict=True)), at)
    time = None if at is None else instance.values.time(at, "the time")
    if points is not None and not any(isinstance(given, str) for given in ranges.values()):
        hint = 'leave out points, or write the range as text, such as "100..1000"'
        raise RelmodelError("a list gives the values themselves, so points has no meaning", hint)
    counts = _counts(points, len(params))
    axes = [
        _axis(instance, param, given, count, logarithmic)
        for param, given, count in zip(params, ranges.values(), counts, strict=True)
    ]
    shape = tuple(map(len, axes))
    _require_few(math.prod(shape))
    job = _Job(instance, tuple(param.name for param in params), measure, time, block)
    evaluated = _run_all(job, axes, executor)

    estimates = [point.estimate for point in evaluated]
    method = least_exact(estimate.method for estimate in estimates)
    values = np.reshape([estimate.value for estimate in estimates], shape)
    complements = np.reshape([estimate.complement for estimate in estimates], shape)
    errors = np.reshape([estimate.standard_error or 0.0 for estimate in estimates], shape)
    is_bound = np.reshape([estimate.is_bound for estimate in estimates], shape)
    roughest = max(map(relative_error, estimates))
    relative = max(estimate.relative_error or 0.0 for estimate in estimates)

    warnings = [*instance.warnings_on(block), *_unit_cautions(instance, params, ranges)]
    if is_within_noise(np.fmin(values, complements), errors).any():
        warnings.append(TOO_FEW)
    elif _ROUGH * instance.setting.sampling.precision < roughest < math.inf:
        warnings.append(
            "the simulated values have a relative standard error of up to "
            f"{figure(100 * roughest, 2)}%; a finer --precision or a larger --budget goes further"
        )
    if relative > NUMERICAL_TOLERANCE:
        warnings.append(
            f"the chance of being down has a relative error of up to {stated_error(relative)}"
        )
    if is_bound.any():
        warnings.append(_BOUNDED)
    units, times = instance.definitions.units, {point.time for point in evaluated}
    return Sweep(
        title=instance.definitions.title,
        block=instance.graph(block).root,
        measure=measure,
        unit=units.spell(units.clock.power(MEASURES[measure])),
        time=times.pop() if len(times) == 1 else None,
        time_unit=units.symbol,
        params={p.name: np.array(axis, dtype=float) for p, axis in zip(params, axes, strict=True)},
        param_units={param.name: units.spell(param.dimension or PLAIN) for param in params},
        values=values,
        method=method,
        standard_error=np.where(is_bound, np.nan, errors) if method == "simulated" else None,
        upper_bound=is_bound if is_bound.any() else None,
        seed=instance.setting.sampling.seed if method == "simulated" else None,
        warnings=tuple(warnings),
        _relative_error=relative,
        _complements=complements,
        _is_logarithmic=logarithmic,
    )


def _require_steady(instance: Instance, ranges: Mapping[str, object], at: object) -> None:
    """Refuse a time or a range that is written in terms of a param that is being swept."""
    instance.values.require_steady(at, "the time", ranges)
    for name, given in ranges.items():
        if isinstance(given, str):
            given = [end for end in given.split("..") if end.strip() and "..." not in given]
        instance.values.require_steady(
            given, f"the range of {spelled(name)}", ranges.keys() - {name}
        )


def _require_few(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise RelmodelError(
            f"this sweep has more points than the limit of {limits.SWEEP_POINTS:,}",
            "in Python, reliability(params=...) takes arrays of any size",
        )


def _counts(points: int | Sequence[int] | None, params: int) -> Sequence[int]:
    """Return the number of points along each param."""
    if points is None:
        return _POINTS[:params]
    counts = list(points) if isinstance(points, list | tuple) else [points]
    if len(counts) not in (1, params):
        raise RelmodelError("give one number of points, or one for each param")
    whole = [int(count) for count in counts if isinstance(count, int | np.integer) and count >= 2]
    if len(whole) < len(counts):
        raise RelmodelError("the number of points is a whole number, 2 or more")
    _require_few(max(whole))
    return whole * (params // len(whole))


def _axis(
    instance: Instance, param: Param, given: object, count: int, logarithmic: bool
) -> list[Fraction]:
    """Return the values that one param takes, from a list of them or from a range in text."""
    what = f"the range of {spelled(param.name)}"
    read = partial(instance.values.exact, what=what, dimension=param.dimension or PLAIN)
    if not isinstance(given, str):
        given = list(given) if isinstance(given, np.ndarray) and given.ndim else given
        if not isinstance(given, list | tuple | range) or not given:
            raise RelmodelError(f"{what} is text such as 1..5, or a list of values")
        _require_few(len(given))
        return [read(value) for value in given]
    ends = [end.strip() for end in given.split("..")]
    if len(ends) != 2 or not all(ends) or "..." in given:
        raise RelmodelError(f"cannot read {what}: {given[:60]}", 'write it like "1 y..5 y"')
    low, high = map(read, ends)
    units = [instance.values.written_in(end, what) for end in ends]
    if low and not units[0] and any(instance.definitions.units.sizes[u] != 1 for u in units[1]):
        hint = "give both ends their unit"
        raise RelmodelError(
            f"in {what}, {ends[0]} could be in {units[1][0]} or in the model's unit", hint
        )
    if low and ends[1].endswith("%") and not ends[0].endswith("%") and low > high:
        raise RelmodelError(f"in {what}, {ends[0]} has no per cent sign", f"write {ends[0]}%")
    if low == high:
        raise RelmodelError(f"{what} starts where it ends", "give two different values")
    values = [low + (high - low) * Fraction(step, count - 1) for step in range(count)]
    if logarithmic:
        if min(low, high) <= 0:
            raise RelmodelError(f"{what} must lie above 0 on a logarithmic scale")
        inner = np.geomspace(float(low), float(high), count)[1:-1]
        values = [low, *(Fraction(f"{value:.15g}") for value in inner), high]
    if param.name in _shaping(instance) and low.denominator == high.denominator == 1:
        return list(dict.fromkeys(Fraction(round(value)) for value in values))
    return values


def _shaping(instance: Instance) -> set[str]:
    """Return the params that go into a count, and so take whole numbers."""
    names = {name for count in instance.definitions.counts for name in parameters_in(count)}
    for name, param in reversed(list(instance.definitions.params.items())):
        if name in names:
            names.update(parameters_in(param.expression))
    return names


def _unit_cautions(
    instance: Instance, params: list[Param], ranges: Mapping[str, object]
) -> list[str]:
    cautions = []
    for param, given in zip(params, ranges.values(), strict=True):
        ends = [end.strip() for end in given.split("..")] if isinstance(given, str) else []
        cautions += [instance.values.unit_caution(param, end) for end in ends]
    return list(filter(None, cautions))
