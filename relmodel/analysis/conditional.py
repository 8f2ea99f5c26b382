"""Reliability for a further time, given survival to an age: R(age + t) / R(age)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relmodel.analysis.study import Study
from relmodel.errors import RelmodelError
from relmodel.life.curve import Times
from relmodel.life.table import distinct
from relmodel.numerics import Array
from relmodel.numerics.quadrature import NODES, Panels, integrate
from relmodel.structure.evaluator import Evaluator
from relmodel.text import figure

# R = 1e-100: the quotient then still has 200 decades above underflow.
_OLDEST = 230.0
# In ln(distance / length) from the start of a smooth piece, where the hazard may be infinite.
_EDGES = np.array([-600.0, -150, -36, -12, -4, -1e-14])
_PIECES_AT_ONCE = 500


class Conditional(NamedTuple):
    """By slot and time. Undefined for a part that could not have lasted to the age."""

    cumulative_hazard: Array
    hazard: Array
    integrated: np.ndarray


def conditional(study: Study, slots: Sequence[int], age: float, times: Array) -> Conditional:
    """The first slot is the block that is known to have survived."""
    study.require_no_recovery("surviving to an age")
    before = study.rows(slots, Times(np.full(len(times), age)))[0]
    if (before[0] > _OLDEST).any():
        when = f"to an age of {figure(age)} {study.unit}"
        message = f"{study.name} cannot have survived {when}: the chance is below 1e-100"
        if study.method == "simulated":
            message = f"no simulated mission of {study.name} survived {when}"
        raise RelmodelError(message, "give a lower age")
    after, hazard = study.rows(slots, Times(times, age, with_hazard=True))
    with np.errstate(all="ignore"):
        gain = np.where(before > _OLDEST, np.nan, np.maximum(after - before, 0))
        # A small difference has lost its digits; the integral of the hazard has not.
        small = {"exact": 0.01, "numerical": 0.1, "simulated": 0.0}[study.method_of(slots)]
        close = (gain < small * after) & (times > 0) & np.isfinite(times)
        if study.has_steps:
            # A step has no hazard to integrate, so there the difference must do.
            close &= np.array([[not study.evaluator.has_steps(slot)] for slot in slots])
        rows, columns = np.flatnonzero(close.any(axis=1)), np.flatnonzero(close.any(axis=0))
        chosen = [slots[row] for row in rows.tolist()]
        sweep = study.setting.swept
        for batch in np.array_split(columns, 1 + len(columns) // _PIECES_AT_ONCE):
            for group in batch[:, None] if sweep else [batch] * bool(len(batch)):
                evaluator = study.evaluator.single(group[0]) if sweep else study.evaluator
                cells = np.ix_(rows, group)
                integral = _integral(evaluator, chosen, age, times[group], close[cells])
                gain[cells] = np.where(close[cells], integral, gain[cells])
    return Conditional(gain, np.where(before > _OLDEST, np.nan, hazard), close & (gain > 0))


def _integral(
    evaluator: Evaluator, slots: list[int], age: float, times: Array, wanted: np.ndarray
) -> Array:
    breaks = distinct(tuple(p for slot in slots for p in evaluator.curve(slot).breakpoints))
    pieces: list[tuple[int, float, float]] = []
    for column, time in enumerate(times):
        starts = [age, *(point for point in breaks if 0 < point - age < time)]
        pieces.extend((column, start, end - start) for start, end in pairwise(starts))
        pieces.append((column, starts[-1], time - (starts[-1] - age)))
    column_of, origin, length = map(np.array, zip(*pieces, strict=True))

    def estimate(panels: Panels) -> tuple[Array, Array]:
        offset = length[panels.tag, None] * np.exp(panels.nodes())
        instants = Times(offset.ravel(), np.repeat(origin[panels.tag], NODES), with_hazard=True)
        hazard = evaluator.survival(slots, instants)[1].reshape(len(slots), *offset.shape)
        counted = wanted[:, panels.problem, None] & (offset > 0)
        return panels.estimate(np.where(counted, hazard * offset, 0.0))

    panels = Panels.between(_EDGES, len(pieces))
    panels = panels._replace(problem=column_of[panels.tag])
    return integrate(estimate, panels, np.zeros(wanted.shape), "the hazard after that age")
