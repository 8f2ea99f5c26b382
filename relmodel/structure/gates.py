"""Series, parallel and k-of-n of independent members, in sums of positive terms only."""

from collections.abc import Sequence

import numpy as np

from relmodel.life.curve import Survival
from relmodel.numerics import Real
from relmodel.structure.voting import vote


def gate(members: Sequence[Survival], counts: Sequence[int], needed: int) -> Survival:
    """The survival of a block that needs so many members; `members[i]` counts `counts[i]` times."""
    if needed == sum(counts):
        return _series(members, counts)
    if needed == 1:
        return _parallel(members, counts)
    return vote(members, counts, needed)


def _series(members: Sequence[Survival], counts: Sequence[int]) -> Survival:
    cumulative: Real = 0.0
    hazard: Real = 0.0
    for member, count in zip(members, counts, strict=True):
        cumulative = cumulative + count * member.cumulative_hazard
        if member.hazard is not None:
            hazard = hazard + count * member.hazard
    return Survival(cumulative, None if members[0].hazard is None else hazard)


def _parallel(members: Sequence[Survival], counts: Sequence[int]) -> Survival:
    works, fails, density = _copies_in_parallel(members[0], counts[0])
    for member, count in zip(members[1:], counts[1:], strict=True):
        next_works, next_fails, next_density = _copies_in_parallel(member, count)
        if density is not None and next_density is not None:
            density = density * next_fails + fails * next_density
        works, fails = works + fails * next_works, fails * next_fails
    return Survival.of(works, fails, density)


def _copies_in_parallel(member: Survival, count: int) -> tuple[Real, Real, Real | None]:
    works, fails = member.reliability, member.unreliability
    density = None if member.hazard is None else member.density
    if count == 1:
        return works, fails, density
    logarithm = np.where(works < 0.5, np.log1p(-works), np.log(fails))
    if density is not None:
        density = count * density * np.exp((count - 1) * logarithm)
    return -np.expm1(count * logarithm), np.exp(count * logarithm), density
