"""This module marks the times at which a curve changes fast, for whatever integrates it.

No rule of integration can see a peak that lies between its points, and its error estimate is then
as wrong as its value. So every integral over time puts an edge at each narrow landmark.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from relmodel.numerics import Array, Indices, Real
from relmodel.numerics.quadrature import Cuts, Panels

# A life is marked where a normal one would be so many standard deviations from its mean. Further
# out a tail only falls, which a rule that includes its edges cannot miss.
_DEVIATES = (-8.0, -5.0, -2.5, 0.0, 2.5, 5.0, 8.0)
_NEIGHBOUR = 0.25
# A change that takes more than this part of the time since the start is seen without help.
_NARROW = 0.2
# One that takes more than this part is seen by a panel that spans a factor of two.
BROAD = 0.04
_ROUNDING = 1e-15
# A search starts from panels of this width in ln t, and follows changes of this size in R.
_SEARCH_WIDTH, _SEARCH_CHANGE = 3.0, 1e-6
_SEARCH_ROUNDS = 32
_WIDTHS_IN_A_PANEL = 8


def _normal_level(deviate: float) -> float:
    """Return the cumulative hazard of a normal life, so many standard deviations after its mean."""
    smaller_tail = math.erfc(abs(deviate) / math.sqrt(2)) / 2
    return -math.log1p(-smaller_tail) if deviate < 0 else -math.log(smaller_tail)


_LEVELS = np.array([_normal_level(z + s * _NEIGHBOUR) for s in (-1, 0, 1) for z in _DEVIATES])


class Landmarks(NamedTuple):
    """Times in order, each with the width of the change there: about one standard deviation."""

    time: Array
    width: Array

    @classmethod
    def at(cls, time: Array, width: Real) -> "Landmarks":
        """Return the landmarks at these times. Of several that are alike and close, one is kept."""
        time, width = np.broadcast_arrays(time, np.maximum(width, _ROUNDING * time))
        is_usable = (time > 0) & np.isfinite(time + width)
        time, width = time[is_usable], width[is_usable]
        scale = np.frexp(width)[1]
        cell = np.floor(np.ldexp(time, -scale))
        order = np.lexsort((width, time, scale))
        is_first = np.ones(len(order), dtype=bool)
        is_first[1:] = (np.diff(scale[order]) != 0) | (np.diff(cell[order]) != 0)
        kept = order[is_first]
        kept = kept[np.argsort(time[kept], kind="stable")]
        return cls(time[kept], width[kept])

    @classmethod
    def of_quantiles(cls, time_at: Callable[[Array], Array]) -> "Landmarks":
        """Return the landmarks of a life with one peak, from the inverse of its H."""
        before, time, after = time_at(_LEVELS).reshape(3, -1)
        return cls.at(time, (after - before) / (2 * _NEIGHBOUR))

    @classmethod
    def of_all(cls, several: Iterable["Landmarks"]) -> "Landmarks":
        """Return the landmarks of a structure, from those of its parts."""
        return cls.at(*map(np.concatenate, zip(NO_LANDMARKS, *several, strict=True)))

    @classmethod
    def searched(
        cls, reliability: Callable[[Array], Array], low: float, high: float
    ) -> "Landmarks":
        """Find the landmarks of a falling curve, by halving wherever it is not yet smooth."""
        first, last = math.log(low), math.log(high)
        edges = np.linspace(first, last, 2 + int((last - first) / _SEARCH_WIDTH))
        panels, marks = Panels.between(edges, 1), []
        for _ in range(_SEARCH_ROUNDS):
            times, widths = np.exp(panels.nodes()), panels.high - panels.low
            errors = panels.estimate(reliability(times.ravel()).reshape(times.shape))[1]
            rough = np.flatnonzero(errors > _SEARCH_CHANGE * widths)
            if not len(rough):
                break
            middles = np.exp((panels.low + panels.high)[rough] / 2)
            marks.append(cls(middles, middles * widths[rough] / 2 / _WIDTHS_IN_A_PANEL))
            panels = panels.select(rough).halved()
        return cls.of_all(marks)

    def followed_by(self, other: "Landmarks") -> "Landmarks":
        """Return the landmarks of one life and then another, either of which may end at once."""
        times = np.add.outer(self.time, other.time).ravel()
        widths = np.hypot.outer(self.width, other.width).ravel()
        return Landmarks.of_all([self, other, Landmarks(times, widths)])

    def coarsened(self) -> "Landmarks":
        """Return the same, with the powers of two around each broad landmark in its place.

        A rule sees such a change anywhere within a factor of two, so many lives share few edges.
        """
        is_broad = self.width >= BROAD * self.time
        exponents = np.frexp(self.time[is_broad & (self.width < _NARROW * self.time)])[1]
        powers = np.ldexp(1.0, np.union1d(exponents - 1, exponents))
        narrow = Landmarks(self.time[~is_broad], self.width[~is_broad])
        return Landmarks.of_all([narrow, Landmarks(powers, BROAD * powers)])

    def repeated(self, first: float, period: float, until: float) -> "Landmarks":
        """Return these landmarks after the time `first`, and again in each period after it."""
        if not len(self.time):
            return self
        starts = np.arange(first, until, period)
        times = np.add.outer(starts, self.time).ravel()
        return Landmarks.at(times, np.tile(self.width, len(starts)))

    @property
    def resolution(self) -> float:
        """The width of the narrowest change, as a part of its time."""
        return float(np.min(self.width / self.time, initial=np.inf))

    def cuts(self, starts: Array, lengths: Array, direction: Real = 1.0) -> Cuts:
        """Return where to cut stretches that are integrated in ln(distance from start / length).

        A stretch runs forwards from its start, or with a `direction` of -1 backwards.
        """
        ends = starts + direction * lengths
        first = self.time.searchsorted(np.minimum(starts, ends), "right")
        counts = np.maximum(self.time.searchsorted(np.maximum(starts, ends), "left") - first, 0)
        stretch: Indices = np.repeat(np.arange(len(starts)), counts)
        mark = np.arange(len(stretch)) + np.repeat(first - (counts.cumsum() - counts), counts)
        distance = np.abs(self.time[mark] - starts[stretch])
        parts = distance / lengths[stretch]
        is_narrow = (self.width[mark] < _NARROW * distance) & (parts < 1)
        return Cuts(stretch[is_narrow], np.log(parts[is_narrow]))

    def edges_after(self, origin: float, narrow: float = _NARROW) -> Array:
        """Return the logarithms of the distances from `origin` to the narrow landmarks after it."""
        distance = self.time - origin
        return np.asarray(np.log(distance[self.width < narrow * distance]))


NO_LANDMARKS = Landmarks(np.zeros(0), np.zeros(0))
