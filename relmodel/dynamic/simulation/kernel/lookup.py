"""These read a life's table both ways: from a cumulative hazard to an age, and back."""

import math

from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.records import Record, Records


@compiled
def age_at(life: Record, knots: Records, level: float) -> float:
    """Return the age at which a life's cumulative hazard reaches a level."""
    if level <= 0:
        return float(life.time_at_zero)
    if life.rate >= 0:
        return float(level / life.rate)
    logarithm = math.log(level)
    low, high = life.first_knot, life.last_knot
    while high - low > 1:
        middle = (low + high) // 2
        if knots[middle].log_level < logarithm:
            low = middle
        else:
            high = middle
    knot = knots[low]
    if knot.slope == 0:
        return float(knot.time)
    return float(knot.time * math.exp(knot.slope * (logarithm - knot.log_level)))


@compiled
def level_at(life: Record, knots: Records, age: float) -> float:
    """Return a life's cumulative hazard at an age."""
    if life.rate >= 0:
        return float(life.rate * age)
    low, high = life.first_knot, life.last_knot
    while high - low > 1:
        middle = (low + high) // 2
        if knots[middle].time <= age:
            low = middle
        else:
            high = middle
    knot = knots[low]
    if knot.slope > 0:
        return math.exp(knot.log_level + math.log(age / knot.time) / knot.slope)
    if age < knot.time:
        return 0.0
    return math.exp(knots[high].log_level) if high < life.last_knot else math.inf
