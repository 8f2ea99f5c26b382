"""A long sweep through groups of constant rates is worked out as arrays, all its points at once.

Each point by itself takes some milliseconds, nearly all of it to give the groups their numbers.
"""

import math
from collections.abc import Mapping

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.mttf import mean_lives
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.question import Question
from relmodel.evaluation.swept import SweptCurve
from relmodel.life.distributions.exponential import Exponential
from relmodel.life.distributions.fixed import Fixed
from relmodel.model.definitions import Element, NamedLife
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate

_WITH_REPAIR = "availability", "unavailability"


def all_at_once(
    instance: Instance,
    values: Mapping[str, Array],
    measure: str,
    time: float | None,
    block: str | None,
) -> list[Estimate] | None:
    """Return the exact measure at each of some values of params, or None if arrays cannot give it.

    The params must not change a count, or the time.
    """
    plan = instance.study(block).plan
    if measure == "pfd" or not plan.graph.groups:
        return None
    if not all(_is_plain(element, measure in _WITH_REPAIR) for element in plan.elements.values()):
        return None
    try:
        with np.errstate(all="ignore"):
            rows = _figures(instance.with_overrides(values).study(block), measure, time)
    except RelmodelError:
        return None  # The point at fault will say so itself.
    if rows is None:
        return None
    pairs = np.column_stack(np.broadcast_arrays(*rows)).tolist()
    return [Estimate.calculated(value, complement, "exact") for value, complement in pairs]


def _is_plain(element: Element, with_repair: bool) -> bool:
    """Tell whether an element has constant rates, and so exact figures, whatever its numbers."""
    attributes = element.attributes
    if with_repair and (attributes.test_interval is not None or element.cause_of):
        return False
    lives = element.life, attributes.dormant_life, attributes.repair if with_repair else None
    return all(
        life is None or (isinstance(life, NamedLife) and life.kind in (Exponential, Fixed))
        for life in lives
    )


def _figures(study: Study, measure: str, time: float | None) -> tuple[Array, Array] | None:
    """Return the values of a measure and their complements, if they are exact."""
    evaluator, size = study.evaluator, study.setting.size
    if measure in _WITH_REPAIR:
        evaluator = evaluator.asking(Question.AVAILABILITY)
    if not _is_exact_at_once(evaluator, study.root):
        return None
    no_complement = np.full(size, math.nan)
    if measure == "mttf":
        if not mean_lives(evaluator.single(0), [study.root])[0].is_closed_form:
            return None
        mean = mean_lives(evaluator, [study.root])[0]
        return (np.asarray(mean.value), no_complement) if mean.is_closed_form else None
    if measure in _WITH_REPAIR and time is None:
        evaluator = evaluator.asking(Question.LONG_RUN)
    study = Study(study.definitions, evaluator)
    state = study.survival(np.full(size, time or 0.0), with_hazard=measure == "hazard")
    if measure == "hazard":
        return np.asarray(state.hazard), no_complement
    works, fails = state.reliability, state.unreliability
    return (works, fails) if measure in ("reliability", "availability") else (fails, works)


def _is_exact_at_once(evaluator: Evaluator, slot: int) -> bool:
    curves = evaluator.solved([slot]).values()
    if not all(curve.at_once for curve in curves if isinstance(curve, SweptCurve)):
        return False
    return evaluator.method(slot) == "exact"
