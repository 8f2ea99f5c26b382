"""This module defines the ranges that the numbers in a model must lie in."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relmodel.numerics import Array


class Domain(NamedTuple):
    """A range of numbers, with the words that describe it in a message."""

    description: str
    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False
    whole: bool = False
    hint: str | None = None  # for a number that is outside it

    def holds(self, value: Fraction) -> bool:
        """Say whether an exact number lies in the range."""
        # Comparing a fraction with a float is slow, and most ranges are only about the sign.
        if self.low == 0 and self.high == math.inf and not self.whole:
            return value.numerator > 0 if self.excludes_low else value.numerator >= 0
        if self.whole:
            least = self.low + 1 if self.excludes_low else self.low
            return value.denominator == 1 and least <= value.numerator <= self.high
        above = value > self.low if self.excludes_low else value >= self.low
        return above and value <= self.high

    def holds_for(self, values: Array) -> np.ndarray:
        """Say which floats are finite and between the ends. Wholeness is not checked."""
        above = values > self.low if self.excludes_low else values >= self.low
        return np.asarray(above & (values <= self.high) & np.isfinite(values))


ANY = Domain("a finite number")
POSITIVE = Domain("greater than 0", 0, excludes_low=True)
SPREAD = POSITIVE._replace(hint="for a time with no spread, write one sample: samples([24 h])")
NON_NEGATIVE = Domain("0 or more", 0)
PROBABILITY = Domain("a probability", 0, 1)
FRACTION = Domain("a fraction of the time", 0, 1)
COUNT = Domain("a whole number, 1 or more", 1, whole=True)
COUNT_OR_NONE = Domain("a whole number, 0 or more", 0, whole=True)
CONFIDENCE = Domain("from 50% to 99.9999999%", 0.5, 1 - 0.999e-9)
