"""This module chooses the panels on which `remaining_time` holds a density.

A longer series shows its error only where its points can see the change. So the panels must
resolve the time itself, and narrow towards each place at which races leave a sharp change.
"""

from collections.abc import Collection
from typing import TypeAlias

import numpy as np

from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array
from relmodel.numerics.legendre import gauss_rule, legendre_values

# The panels end at the first of these cumulative hazards that leaves so small a part of the mean.
_LEVELS, _BEYOND = np.array([40.0, 45, 50, 60, 80, 120]), 1e-15
# A panel is split until the last of so many terms of R, weighted by its importance, are this small.
_TERMS, _RESOLVED = 9, 1e-7
# Panels grow by at most this factor, from a width of at least this part of the median.
_GROWTH, _LEAST_PART = 4.0, 1e-12
_MOST_PANELS = 80
# A landmark counts if its width is between these parts of its time. Edges are so many widths apart.
_ABRUPT, _NARROW, _WIDTHS = 1e-9, 0.1, 2
# Ripples come from a peak that holds this probability. They are seen if they are at most so many,
# and are below 1e-12 once they are blurred over so many times their spacing.
_PEAK, _FEW_RIPPLES, _BLURRED = 1e-4, 4, 1.2

# The times that one time races, each with the ratio of that one's speed to its own.
Rivals: TypeAlias = Collection[tuple[Curve, float]]


def panel_edges(curve: Curve, rivals: Rivals) -> Array | None:
    """Return the edges of panels that resolve what remains of a time, or None if too many would."""
    median, *ends = curve.time_at(np.append(np.log(2), _LEVELS))
    is_far = np.exp(-_LEVELS) * ends < _BEYOND * median
    if not is_far.any() or (sharp := _sharp_places(curve, rivals)) is None:
        return None
    # Panels that are narrower than the least that a race typically takes off it matter less.
    taken = (rival.time_at(np.log([2.0])).item() / ratio for rival, ratio in rivals)
    shortest, end = max(min([median, *taken]), _LEAST_PART * median), ends[is_far.argmax()]
    edges = np.unique([0.0, *sharp.time[sharp.time < end], end])
    while len(edges) <= _MOST_PANELS:
        low, high, widths = edges[:-1], edges[1:], np.diff(edges)
        importance = widths / np.clip(high, shortest, median)
        is_rough = _roughness(curve, edges) * importance > _RESOLVED
        # Races take a time towards 0, and carry each sharp place into the panel before it.
        is_wide_of_zero = high > _GROWTH * np.maximum(low, shortest)
        gaps = np.where(sharp.time < high[:, None], np.inf, sharp.time - high[:, None])
        room = (gaps + np.maximum(sharp.width, shortest)).min(axis=1, initial=np.inf)
        is_wide_of_sharp = widths > _GROWTH * room
        is_split = is_rough | is_wide_of_zero | is_wide_of_sharp
        if not is_split.any():
            return edges
        cuts = high - widths / np.where(is_wide_of_sharp, _GROWTH, 2)
        cuts = np.where(high > _GROWTH * low, high / _GROWTH, cuts)
        edges = np.sort(np.append(edges, cuts[is_split]))
    return None


def has_ripples(curve: Curve, rival: Curve, ratio: float) -> bool:
    """Tell whether race after race would leave more copies of a sharp place than panels can hold.

    A repair that always takes 8 h repeats a kink in the life of a spare every 8 h, down to 0.
    Every series would smooth those ripples away alike, and so hide its error.
    """
    marks, (time, width) = _narrow_marks(curve), _narrow_marks(rival)
    reach = np.maximum(width, _ABRUPT * time)
    held = rival.at(Times(time - reach)).reliability - rival.at(Times(time + reach)).reliability
    for spacing, spread in np.array([time, width]).T[held > _PEAK] / ratio:
        races = marks.time / spacing
        blur = np.hypot(marks.width, spread * np.sqrt(races))
        if ((races > _FEW_RIPPLES) & (blur < _BLURRED * spacing)).any():
            return True
    return False


def _roughness(curve: Curve, edges: Array) -> Array:
    """Return the size of the last two terms of the series of R on each panel."""
    nodes, weights = gauss_rule(_TERMS)
    times = edges[:-1, None] + np.diff(edges)[:, None] * nodes
    lasts = curve.at(Times(times.ravel())).reliability.reshape(times.shape)
    moments = (lasts * weights) @ legendre_values(nodes, _TERMS)[:, -2:]
    return np.asarray(2 * _TERMS * np.abs(moments).sum(axis=1))


def _sharp_places(curve: Curve, rivals: Rivals) -> Landmarks | None:
    """Return the narrow landmarks of a time, and those of its lead over each rival."""
    marks = _narrow_marks(curve)
    every = [marks]
    for rival, ratio in rivals:
        time, width = _narrow_marks(rival)
        if len(marks.time) * len(time) > _MOST_PANELS**2:
            return None
        leads = np.subtract.outer(marks.time, time / ratio).ravel()
        every.append(Landmarks(leads, np.hypot.outer(marks.width, width / ratio).ravel()))
    time, width = Landmarks.of_all(every)
    kept: list[int] = []
    for index in range(len(time)):
        gap = _WIDTHS * max(width[index], _LEAST_PART * time[index])
        if not kept or time[index] > time[kept[-1]] + gap:
            kept.append(index)
    return Landmarks(time[kept], width[kept])


def _narrow_marks(curve: Curve) -> Landmarks:
    """Return a curve's breakpoints, and those of its landmarks that are narrow."""
    time, width = curve.landmarks()
    is_narrow = (width < _NARROW * time) & (width > _ABRUPT * time)
    breaks = np.array(curve.breakpoints, dtype=float)
    return Landmarks(np.append(breaks, time[is_narrow]), np.append(0 * breaks, width[is_narrow]))
