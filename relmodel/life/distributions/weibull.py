"""This module defines the Weibull life, with an optional failure-free period."""

import math
from typing import Any

import numpy as np

from relmodel.life.curve import Survival, Times
from relmodel.life.distribution import NARROW, Argument, ClosedForm, Distribution, decay, log_ratio
from relmodel.life.domains import NON_NEGATIVE
from relmodel.numerics import Array, Real


class Weibull(Distribution):
    """R = exp(-((t - location) / scale)^shape). A shape above 1 wears out."""

    name = "weibull"
    forms = (
        (
            Argument("shape"),
            Argument("scale", 1),
            Argument("location", 1, NON_NEGATIVE, optional=True),
        ),
    )
    stacks_by = ("shape", "scale")

    def __init__(self, shape: Real, scale: Real, location: Real = 0.0) -> None:
        self.shape, self.scale, self.start = shape, scale, location

    def at(self, times: Times) -> Survival:
        state, is_narrow = super().at(times), self.shape * NARROW > 1
        if not (is_narrow.any() if isinstance(is_narrow, np.ndarray) else is_narrow):
            return state
        logarithm = log_ratio(times._replace(origin=times.origin - self.start), self.scale)
        hazard = None
        if state.hazard is not None:
            steep = self.shape / self.scale * np.exp((self.shape - 1) * logarithm)
            hazard = np.where(is_narrow, steep, state.hazard)
        return Survival(np.where(is_narrow, np.exp(self.shape * logarithm), state[0]), hazard)

    def cumulative_hazard(self, time: Array) -> Array:
        return (time / self.scale) ** self.shape

    def hazard(self, time: Array) -> Array:
        return self.shape / self.scale * (time / self.scale) ** (self.shape - 1)

    def time_at(self, level: Array) -> Array:
        return np.where(level > 0, self.start + self.scale * level ** (1 / self.shape), 0.0)

    def sample(self, generator: "np.random.Generator", size: int) -> Array:
        return self.start + self.scale * generator.standard_exponential(size) ** (1 / self.shape)

    def hazard_gained(self, age: Real, time: Array) -> Array:
        share = -np.expm1(-self.shape * np.log1p(time / age))
        return np.where(time > 0, self.cumulative_hazard(age + time) * share, 0.0)

    @property
    def mean(self) -> Real:
        # scipy.special takes longer to import than a whole prediction of Weibull lives.
        if isinstance(self.shape, float) and self.shape > 0.01:
            return self.start + self.scale * math.gamma(1 + 1 / self.shape)
        from scipy.special import gamma

        return np.asarray(self.start + self.scale * gamma(1 + 1 / self.shape))

    @property
    def constant_rate(self) -> Real | None:
        plain = np.all(self.shape == 1) and not self.breakpoints
        return 1 / self.scale if plain else None

    @staticmethod
    def closed_form(**given: Any) -> ClosedForm:
        from sympy import Piecewise, S, gamma

        shape, location = given["shape"], given.get("location", 0)
        scale = given["scale"] if shape == 1 else given["hold"](given["scale"])

        def reliability(t: Any) -> Any:
            if t == location:
                return S.One
            wearing = decay(((t - location) / scale) ** given["hold"](shape))
            return wearing if location == 0 else Piecewise((1, t <= location), (wearing, True))

        return ClosedForm(reliability, location + given["scale"] * gamma(1 + 1 / shape))
