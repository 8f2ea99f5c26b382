"""This module averages curves over time, where they jump at known instants.

    mean = (1 / T) * sum over the stretches between instants of the integral of f(t) dt

A curve changes fastest just after an instant, as the repairs that a proof test has started come to
an end. So a stretch is integrated in u = ln(1 + x / s), where x is the time since its start and s
the time that the quickest change takes. That is even up to s and logarithmic beyond, so that one
panel does for a short stretch and a few for a long one.
"""

import math
from collections.abc import Callable

import numpy as np

from relmodel.life.curve import Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array
from relmodel.numerics.quadrature import NODES, TOLERANCE, Cuts, Panels, integrate
from relmodel.support import progress

# As parts of a stretch: where its first panels end, the least s, and where "just after" it starts.
_EDGES = np.exp([-300.0, -120, -36, -12, -4])
_LEAST_SCALE, _JUST_AFTER = 1e-282, 1e-18
# A stretch ends this part of the time early, so that rounding cannot carry it past the instant.
_JUST_BEFORE = 8e-15
_PANELS_AT_ONCE = 1_000


def mean_over_time(
    rows_at: Callable[[Times], Array],
    instants: Array,
    landmarks: Landmarks,
    tolerance: float = TOLERANCE,
    *,
    controlled: int | None = None,
    error_row: int | None = None,
    quickest: float | None = None,
) -> Array:
    """Return the mean of each row of `rows_at`, from the first instant to the last.

    The rows must not be negative, and may jump only at the instants, which are in order. They are
    asked for at times whose origin is the last instant, and whose offset is the time since.

    The first `controlled` rows, or else all, are held to the relative tolerance. `error_row` holds
    the error of the others, below which they are not smooth. `quickest` is the shortest time in
    which a row changes after an instant: 0 if one may be infinite there, and None if not known.
    """
    starts, lengths = instants[:-1], np.diff(instants)
    scales = lengths * math.sqrt(tolerance)
    if quickest is not None:
        scales = np.clip(quickest, _LEAST_SCALE * lengths, lengths)
    spans = np.log1p(lengths / scales)
    latest = np.maximum(lengths - _JUST_BEFORE * instants[1:], lengths / 2)

    def of_some(panels: Panels) -> Array:
        progress.report("averaging the availability")
        scale, span = scales[panels.tag, None], spans[panels.tag, None]
        since = scale * np.expm1(span * panels.nodes())
        offset = np.clip(since, _JUST_AFTER * scale, latest[panels.tag, None])
        values = rows_at(Times(offset.ravel(), np.repeat(starts[panels.tag], NODES)))
        integrals, errors = panels.estimate(
            values.reshape(-1, *offset.shape) * ((since + scale) * span)
        )
        if error_row is not None:
            errors = np.maximum(errors - integrals[error_row] / 100, 0)
            errors[error_row] = 0
        if controlled is not None:
            errors[controlled:] = 0
        return np.array([integrals, errors])

    def estimate(panels: Panels) -> tuple[Array, Array]:
        firsts = range(0, len(panels.tag), _PANELS_AT_ONCE)
        lots = (panels.select(slice(first, first + _PANELS_AT_ONCE)) for first in firsts)
        integrals, errors = np.concatenate(list(map(of_some, lots)), axis=2)
        return integrals, errors

    with np.errstate(all="ignore"):
        panels = _first_panels(starts, lengths, scales, landmarks)
        totals = integrate(estimate, panels, np.zeros((1, 1)), "the availability", tolerance)
    return np.asarray(totals[:, 0] / (instants[-1] - instants[0]))


def _first_panels(starts: Array, lengths: Array, scales: Array, landmarks: Landmarks) -> Panels:
    """Return the panels to start from, tagged by stretch. Each stretch runs from 0 to 1."""
    ratios = lengths / scales
    marked, edge = landmarks.cuts(starts, lengths), np.nonzero(np.outer(ratios, _EDGES) > 4)
    stretch = np.concatenate([marked.problem, edge[0]])
    parts = np.concatenate([np.exp(marked.position), _EDGES[edge[1]]])
    cuts = Cuts(stretch, np.log1p(parts * ratios[stretch]) / np.log1p(ratios[stretch]))
    panels = Panels.between(np.array([0.0, 1.0]), len(starts), cuts)
    return panels._replace(problem=np.zeros_like(panels.problem))
