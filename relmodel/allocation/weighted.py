"""Allocation in proportion to the predicted cumulative hazards, or to the shares given."""

import math

from relmodel.allocation.problem import Factors, Problem, Rule
from relmodel.errors import ModelError
from relmodel.text import listing


def weighted(problem: Problem) -> Rule:
    weights = _weights(problem)

    def factors(level: float) -> Factors:
        scale = math.exp(level)
        return {name: problem.bounded(name, scale * weight) for name, weight in weights.items()}

    return Rule(factors, lambda room: room)


def _weights(problem: Problem) -> Factors:
    elements = {name: parts[0].definition for name, parts in problem.free.items()}
    shares = {
        name: problem.study.setting.scalar(element.attributes.share)
        for name, element in elements.items()
        if element.attributes.share is not None
    }
    if not shares:
        return dict.fromkeys(elements, 1.0)
    if missing := [name for name in elements if name not in shares]:
        message = (
            f"{next(iter(shares))} has a share, but none is given for {listing(missing)}, "
            "and a share cannot be weighed against a predicted hazard"
        )
        hint = "give a share to every element that is not locked, or to none"
        raise ModelError([elements[missing[0]].span.error(message, hint)])
    weights = {
        name: share / max(problem.predicted[part.name] for part in problem.free[name])
        for name, share in shares.items()
    }
    largest = max(weights.values())
    return {name: weight / largest for name, weight in weights.items()}
