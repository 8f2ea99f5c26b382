"""The time at which reliability falls to a given value, such as the B10 life.

It is the first root of H(t) = -ln R. The root is bracketed between decades and then found by
Brent's method.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.notes.assumptions import (
    assumptions,
    budget_caution,
    method_note,
    repair_caution,
)
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import NUMERICAL_TOLERANCE, Method, is_within_noise
from relmodel.support.result import Result, unlisted
from relmodel.support.text import figure, probability

_DECADES = 10.0 ** np.array([-300, -100, -30, -10, *range(-3, 10), 15, 30, 100, 300])
# A dip is looked for from so many times before the first landmark to as many after the last.
_BEYOND, _SEARCHED = 1e10, (1e-150, 1e150)
_POINTS_PER_DECADE, _ZOOMS = 40, 8
# The relative error that H really has, which is well below what is stated for it.
_EXACT_NOISE, _NUMERICAL_NOISE = 1e-15, 1e-10


@dataclass(frozen=True)
class Lifetime(Result):
    """The first time at which a block's reliability falls to `reliability`.

    It is `time`, in `time_unit`.

    >>> import relmodel
    >>> model = relmodel.loads("system s = exponential(mtbf = 1000 h)")
    >>> round(model.life("90%").time, 1)
    105.4
    """

    block: str
    reliability: float
    time: float
    time_unit: str
    method: Method
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _unreliability: float = unlisted()


def lifetime(instance: Instance, reliability: Fraction, block: str | None) -> Lifetime:
    """Return the time at which the block's reliability first falls to this value."""
    if not 0 < reliability < 1:
        shown = figure(float(reliability), 15)
        hint = f"did you mean {shown}%?" if 1 < reliability < 100 else "write it like 90% or 0.9"
        raise RelmodelError(f"the reliability must lie between 0 and 1, not at {shown}", hint)
    study, fails = instance.study(block), float(1 - reliability)
    level = -math.log1p(-fails) if fails < 0.5 else -math.log(reliability)
    time = time_at(study, level)
    if study.is_simulated and math.isfinite(time):
        error = study.error_of_chance(lambda batch: batch.survival(np.array([time]))[0])
        if is_within_noise(min(fails, 1 - fails), error.item()):
            raise RelmodelError(
                f"{study.name} is simulated, with too few failures there to find that time",
                "ask for a reliability further from 0 and 1",
            )
    return Lifetime(
        block=study.name,
        reliability=float(reliability),
        time=time,
        time_unit=study.unit,
        method=study.method,
        assumptions=(*assumptions(study), *method_note(study)),
        warnings=(
            *instance.warnings_on(block),
            *repair_caution(study),
            *budget_caution(study),
            *_cautions(study, level, time),
        ),
        _unreliability=fails,
    )


def time_at(study: Study, level: float) -> float:
    """Return the first time at which the cumulative hazard reaches `level`."""
    start, end = np.asarray(study.survival(np.array([0, np.inf])).cumulative_hazard)
    if start >= level * (1 - 1e-15):
        return 0.0
    if study.can_recover:
        return _first_dip(study, level)
    if end <= level * (1 + 1e-15):
        return math.inf
    after = _first_reached(study, level)
    if not 0 < after < len(_DECADES):
        raise RelmodelError("that time is beyond the range of the arithmetic")
    return _crossing(study, level, *_DECADES[after - 1 : after + 1])


def _first_reached(study: Study, level: float) -> int:
    """Return the index of the first of the decades by which the level is reached."""
    if study.method != "numerical":
        reached = np.asarray(study.survival(_DECADES).cumulative_hazard) >= level
        return int(np.append(reached, True).argmax())
    # Integrals are dearest in the far tails, so go no further out than the answer lies.
    place = int(_DECADES.searchsorted(1.0))
    if study.cumulative_hazard(_DECADES[place]) >= level:
        while place and study.cumulative_hazard(_DECADES[place - 1]) >= level:
            place -= 1
        return place
    while place < len(_DECADES) and study.cumulative_hazard(_DECADES[place]) < level:
        place += 1
    return place


def _first_dip(study: Study, level: float) -> float:
    """Where reliability may rise again, the first crossing is looked for on a fine grid."""

    def levels_at(times: Array) -> Array:
        state = study.survival(times.ravel())
        return np.reshape(state.cumulative_hazard, times.shape)

    marks = study.evaluator.landmarks([study.root])
    near = (marks.time[:, None] + marks.width[:, None] * np.linspace(-3, 3, 25)).ravel()
    low, high = np.clip([near.min(initial=1) / _BEYOND, near.max(initial=1) * _BEYOND], *_SEARCHED)
    spread = np.geomspace(low, high, 2 + int(_POINTS_PER_DECADE * np.log10(high / low)))
    times = np.union1d(spread, near[(low < near) & (near < high)])
    levels = levels_at(times)
    # The deepest point of a dip lies between two points of the grid, and may reach the level.
    (dips,) = np.nonzero((levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:]))
    dips = dips[levels[dips + 1] > level / 2]
    before, after = times[dips], times[dips + 2]
    for _ in range(_ZOOMS if len(dips) else 0):
        closer = np.linspace(before, after, 17, axis=1)
        deepest = levels_at(closer)[:, 1:-1].argmax(axis=1)
        before, bottom, after = (closer[np.arange(len(dips)), deepest + n] for n in range(3))
        times = np.union1d(times, bottom)
    reached = levels_at(times) >= level
    if reached[0] or (not reached.any() and study.cumulative_hazard(math.inf) >= level):
        raise RelmodelError("that time is beyond the range of the arithmetic")
    if not reached.any():
        return math.inf
    first = reached.argmax()
    return _crossing(study, level, times[first - 1], times[first])


def _crossing(study: Study, level: float, low: float, high: float) -> float:
    from scipy.optimize import brentq

    def excess(time: float) -> float:
        return math.atan(study.cumulative_hazard(time) / level - 1)

    # Many times at once may round another way than one does.
    if excess(low) >= 0 or excess(high) <= 0:
        return float(low if excess(low) >= 0 else high)
    while high > 4 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return float(brentq(excess, low, high, xtol=1e-16 * low, maxiter=500))


def _cautions(study: Study, level: float, time: float) -> list[str]:
    """Return what makes the time less than it seems: no crossing, a recovery or few digits."""
    state = study.survival(np.array([time]), with_hazard=True)
    shown = probability(state.reliability[0], state.unreliability[0])
    if time == 0:
        return [f"the reliability is already {shown} at the start"]
    if study.can_recover:
        return [] if math.isinf(time) else ["the reliability may rise again after that time"]
    if math.isinf(time):
        return [f"the reliability never falls below {shown}"]
    if study.is_simulated:
        error = study.standard_error(lambda batch: time_at(batch, level)).item()
        return [
            f"the time is simulated, and has a standard error of {figure(error, 2)} {study.unit}"
        ]
    error = _EXACT_NOISE if study.method == "exact" else _NUMERICAL_NOISE
    slope = float(np.asarray(state.hazard)[0]) * time
    if error * level > NUMERICAL_TOLERANCE * slope:
        digits = max(0, math.floor(math.log10(slope / error / level))) if slope else 0
        return [f"the reliability is nearly flat there, so the time has about {digits} good digits"]
    return []
