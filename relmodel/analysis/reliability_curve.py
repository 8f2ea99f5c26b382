"""Reliability over a range of times."""

import math
from dataclasses import dataclass

import numpy as np

from relmodel.analysis.base.arrays import FEW_VALUES, figure_of
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.lifetime import time_at
from relmodel.analysis.notes.assumptions import (
    TOO_FEW,
    assumptions,
    budget_caution,
    method_note,
    repair_caution,
)
from relmodel.life.curve import Survival
from relmodel.numerics import Array
from relmodel.support import limits
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Method, is_within_noise
from relmodel.support.options import option
from relmodel.support.result import Result
from relmodel.support.text import figure


@dataclass(frozen=True, eq=False)
class ReliabilityCurve(Result):
    """A block's reliability, unreliability and hazard, as arrays over `time`.

    The four arrays have one length. `standard_error` is None unless the curve is simulated.

    >>> import relmodel
    >>> curve = relmodel.loads("system s = exponential(mtbf = 100 h)").curve(200, points=3)
    >>> curve.time.tolist(), curve.reliability.round(3).tolist()
    ([0.0, 100.0, 200.0], [1.0, 0.368, 0.135])
    """

    title: str | None
    block: str
    time: Array
    time_unit: str
    reliability: Array
    unreliability: Array
    hazard: Array
    method: Method
    standard_error: Array | None  # of the reliability, where it is simulated
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def curve(
    instance: Instance, start: float, end: float | None, points: int, block: str | None
) -> ReliabilityCurve:
    """Return the figures at evenly spaced times. With no `end`, they run until 99% have failed."""
    if not isinstance(points, int | np.integer) or not 2 <= points <= limits.CURVE_POINTS:
        raise RelmodelError(f"a curve has from 2 points to the limit of {limits.CURVE_POINTS:,}")
    study = instance.study(block)
    end = _natural_end(study) if end is None else end
    if end <= start:
        raise RelmodelError(
            f"the curve would run from {figure(start)} to {figure(end)} {study.unit}",
            "give an end that is later than the start",
        )
    times = np.linspace(start, end, points)
    lots = np.split(times, points) if points <= FEW_VALUES else [times]
    states = (study.survival(lot, with_hazard=True) for lot in lots)
    state = Survival._make(map(np.concatenate, zip(*states, strict=True)))
    warnings = [*instance.warnings_on(block), *repair_caution(study), *budget_caution(study)]
    error = None
    if study.is_simulated:
        error = study.error_of_chance(lambda batch: batch.survival(times).cumulative_hazard)
        if (is_within_noise(np.asarray(state.unreliability), error) & (times > 0)).any():
            warnings.append(TOO_FEW)
    return ReliabilityCurve(
        title=instance.definitions.title,
        block=study.name,
        time=times,
        time_unit=study.unit,
        reliability=figure_of(state, "reliability"),
        unreliability=figure_of(state, "unreliability"),
        hazard=np.asarray(state.hazard),
        method=study.method,
        standard_error=error,
        assumptions=(*assumptions(study), *method_note(study)),
        warnings=tuple(warnings),
    )


def _natural_end(study: Study) -> float:
    """Return a round time by which nearly all have failed."""
    time = time_at(study, math.log(100))
    if not 0 < time < math.inf:
        raise RelmodelError(
            "the model has no mission to end the curve at", f"give an end with {option('to')}"
        )
    step = 10.0 ** math.floor(math.log10(time))
    return math.ceil(time / step) * step
