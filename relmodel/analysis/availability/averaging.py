"""This module averages curves over time, where they jump at known instants.

    mean = (1 / T) * sum over the stretches between instants of the integral of f(t) dt

A curve changes fastest just after an instant, as the repairs that a proof test has started come to
an end. So a stretch is integrated in u = ln(1 + x / s), where x is the time since its start and s
the time that the quickest change takes. That is even up to s and logarithmic beyond, so that one
panel does for a short stretch and a few for a long one.

A panel is fine enough once its polynomial is, so the same panels also make a table of the curves.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from relmodel.life.curve import Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array, Real
from relmodel.numerics.quadrature import NODES, TOLERANCE, Cuts, Panels, integrate, interpolated
from relmodel.support import progress

RowsAt: TypeAlias = Callable[[Times], Array]

# As parts of a stretch: where its first panels end, the least s, and where "just after" it starts.
_EDGES = np.exp([-300.0, -120, -36, -12, -4])
_LEAST_SCALE, _JUST_AFTER = 1e-282, 1e-18
# As parts of the time: how early a stretch ends, so that rounding cannot carry it past the instant;
# how far short of an instant counts as on it; and the rounding itself.
_JUST_BEFORE, _ON_AN_INSTANT, _ROUNDING = 8e-15, 3e-15, 4e-16
_PANELS_AT_ONCE = 750


def mean_over_time(
    rows_at: RowsAt,
    instants: Array,
    landmarks: Landmarks,
    tolerance: float = TOLERANCE,
    *,
    controlled: int | None = None,
) -> Array:
    """Return the mean of each row of `rows_at`, as `Stretches` does where no more is known."""
    return Stretches(instants, landmarks, tolerance, controlled=controlled).mean(rows_at)


class Stretches:
    """The time from a first instant to a last, over which rows of values are averaged.

    The rows must not be negative, and may jump only at the instants, which are in order. They are
    asked for at times whose origin is the last instant, and whose offset is the time since.
    """

    def __init__(
        self,
        instants: Array,
        landmarks: Landmarks,
        tolerance: float = TOLERANCE,
        *,
        controlled: int | None = None,
        error_row: int | None = None,
        quickest: Real | None = None,
        reach: float = 0.0,
    ) -> None:
        """The first `controlled` rows, or else all, are held to the relative tolerance.

        `error_row` holds the error of the others, below which they are not smooth. `quickest` is
        the shortest time in which a row changes after an instant, for all stretches or for each: 0
        if one may be infinite there, and None if not known. `reach` is the most that the rows add
        to a time.
        """
        self.instants, self.landmarks, self.tolerance = instants, landmarks, tolerance
        self.controlled, self.error_row, self.reach = controlled, error_row, reach
        self.starts, self.lengths = instants[:-1], np.diff(instants)
        self.scales = self.lengths * math.sqrt(tolerance)
        if quickest is not None:
            self.scales = np.clip(quickest, _LEAST_SCALE * self.lengths, self.lengths)
        self.spans = np.log1p(self.lengths / self.scales)
        early = _JUST_BEFORE * (instants[1:] + reach)
        self._latest = np.maximum(self.lengths - early, self.lengths / 2)

    def mean(self, rows_at: RowsAt) -> Array:
        """Return the mean of each row."""
        panels = self._first_panels()
        totals = self._integrals(rows_at, panels._replace(problem=np.zeros_like(panels.tag)), None)
        return np.asarray(totals[:, 0] / (self.instants[-1] - self.instants[0]))

    def table(self, rows_at: RowsAt) -> RowsAt:
        """Return what interpolates the rows, to the tolerance of their mean in each stretch.

        The rows must be finite. After the last instant, the table starts again from time 0.
        """
        seen: list[tuple[Panels, Array]] = []
        self._integrals(rows_at, self._first_panels(), seen)
        panels = Panels._make(map(np.concatenate, zip(*(each for each, _ in seen), strict=True)))
        # Of the panels that start at one place, all but the shortest were halved.
        order = np.lexsort((panels.high, panels.low, panels.tag))
        is_new = np.diff(panels.tag[order], prepend=-1) | (
            np.diff(panels.low[order], prepend=-1) != 0
        )
        kept = order[is_new != 0]
        values = np.concatenate([each.transpose(1, 0, 2) for _, each in seen])[kept]
        low, high, _, tag = panels.select(kept)
        starts, scales, spans = self.starts[tag], self.scales[tag], self.spans[tag]
        firsts, period = starts + scales * np.expm1(spans * low), self.instants[-1]

        def looked_up(times: Times) -> Array:
            late = times.value * (1 + _ON_AN_INSTANT)
            passed = np.floor(late / period) * period
            at = np.maximum(firsts.searchsorted(late - passed, "right") - 1, 0)
            since = np.maximum(times.origin - passed - starts[at] + times.offset, 0)
            parts = (np.log1p(since / scales[at]) / spans[at] - low[at]) / (high - low)[at]
            return np.maximum(interpolated(values[at], np.clip(parts, 0, 1)), 0)

        return looked_up

    def _first_panels(self) -> Panels:
        """Return the panels to start from, tagged by stretch. Each stretch runs from 0 to 1."""
        ratios = self.lengths / self.scales
        marked = self.landmarks.coarsened().cuts(self.starts, self.lengths)
        edged, edge = np.nonzero(np.outer(ratios, _EDGES) > 4)
        stretch = np.concatenate([marked.problem, edged])
        parts = np.concatenate([np.exp(marked.position), _EDGES[edge]])
        cuts = Cuts(stretch, np.log1p(parts * ratios[stretch]) / self.spans[stretch])
        return Panels.between(np.array([0.0, 1.0]), len(ratios), cuts)

    def _integrals(
        self, rows_at: RowsAt, panels: Panels, seen: list[tuple[Panels, Array]] | None
    ) -> Array:
        """Return each row's integral for each problem. All values are added to `seen`, if given."""

        def of_some(some: Panels) -> Array:
            progress.report("averaging the availability")
            scale, span = self.scales[some.tag, None], self.spans[some.tag, None]
            since, starts = scale * np.expm1(span * some.nodes()), self.starts[some.tag]
            offset = np.clip(since, _JUST_AFTER * scale, self._latest[some.tag, None])
            values = rows_at(Times(offset.ravel(), np.repeat(starts, NODES)))
            values = values.reshape(-1, *offset.shape)
            if seen is not None:
                seen.append((some, values))
            integrals, errors = some.estimate(values * ((since + scale) * span))
            # No panel is smoother than the rounding of its times allows, as a steep edge shows.
            jitter = _ROUNDING * (offset[:, -1] * (1 + span[:, 0]) + starts + self.reach)
            errors = np.maximum(errors - jitter * np.abs(values[..., -1] - values[..., 1]), 0)
            if self.error_row is not None:
                errors = np.maximum(errors - integrals[self.error_row] / 100, 0)
                errors[self.error_row] = 0
            if self.controlled is not None:
                errors[self.controlled :] = 0
            return np.array([integrals, errors])

        def estimate(panels: Panels) -> tuple[Array, Array]:
            # The last come first, so that a curve is solved for the whole time at once.
            firsts = range(0, len(panels.tag), _PANELS_AT_ONCE)[::-1]
            lots = (panels.select(slice(first, first + _PANELS_AT_ONCE)) for first in firsts)
            integrals, errors = np.concatenate(list(map(of_some, lots))[::-1], axis=2)
            return integrals, errors

        start = np.zeros((1, panels.problem.max() + 1))
        with np.errstate(all="ignore"):
            return integrate(estimate, panels, start, "the availability", self.tolerance)
