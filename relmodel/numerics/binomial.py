"""scipy's binomial distribution, without an error that grows with the number of trials."""

import numpy as np
from scipy.stats import binom

from relmodel.numerics import Array

_STEP = 2.0**-53


def binomial(function: str, hits: Array, trials: int, chance: Array) -> Array:
    """The "pmf", "cdf" or "sf", for a chance of up to a half.

    scipy rounds 1 - chance and raises it to the power of the trials. So it is asked at the two
    nearest chances whose complements are exact. Between them, all but the leading power of the
    chance is straight on a logarithmic scale.
    """
    low = np.maximum(np.floor(chance / _STEP), 1) * _STEP
    first, second = (getattr(binom, function)(hits, trials, at) for at in (low, low + _STEP))
    power = np.maximum(hits + (function == "sf"), 0) * (function != "cdf")
    with np.errstate(all="ignore"):
        slope = np.log(second / first) - power * np.log1p(_STEP / low)
        rest = np.exp(np.where(np.isfinite(slope), slope, 0) * (chance - low) / _STEP)
        near = np.exp(power * np.log1p((chance - low) / low))
        leading = np.where(chance < low, (chance / low) ** power, near)
        return np.where(first == 0, 0.0, first * leading * rest)
