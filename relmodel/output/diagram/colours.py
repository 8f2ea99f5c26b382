"""Shading boxes by a figure, in a few classes that a legend names."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from relmodel.analysis.base.instance import Instance
from relmodel.output.diagram.cells import Cell
from relmodel.output.diagram.findings import Findings
from relmodel.output.diagram.view import View
from relmodel.support.text import figure

# ColorBrewer's YlOrBr. Each is darker than the last, so the order holds in grey and for any eye.
SHADES = ("#ffffd4", "#fed98e", "#fe9929", "#cc4c02", "#662506")
# The shades to use for each number of classes.
_SPREADS = {1: (1,), 2: (0, 3), 3: (0, 2, 4), 4: (0, 1, 2, 4), 5: (0, 1, 2, 3, 4)}
# The edges of the classes of improvement. The first allows for rounding.
_SHORTFALLS = (1 + 1e-6, 1.5, 3, 10)


Value = TypeVar("Value")


class Colouring(NamedTuple):
    """The shade of each box, as an index into `SHADES`, with the legend that explains them."""

    title: str
    legend: dict[int, str]  # by shade
    shades: dict[str, int]  # by key; a box with no figure has none
    captions: dict[str, str]  # by key, where the figure is not in the box already
    warnings: tuple[str, ...] = ()


def colouring(instance: Instance, view: View, boxes: list[Cell], findings: Findings) -> Colouring:
    """Shade the boxes by the figure that the view asks for."""
    if view.colour == "reliability":
        return _reliability(instance, view, boxes)
    if view.colour == "importance":
        return _importance(instance, view, boxes, findings)
    return _shortfall(boxes, findings)


def by_key(boxes: list[Cell], values: Mapping[str, Value]) -> dict[str, Value]:
    """Return the figure of each cell that has one, by the cell's key.

    Copies have the figure of their part, unless they differ, as spares do.
    """
    names = {
        box.key: box.key if box.key in values else box.part for box in boxes if box.key and box.part
    }
    return {key: values[name] for key, name in names.items() if name in values}


def _reliability(instance: Instance, view: View, boxes: list[Cell]) -> Colouring:
    study = instance.study(view.block)
    slots = by_key(boxes, study.plan.slots)
    hazards = study.cumulative_hazards(slots.values(), study.require_time(view.time))
    values = {name: -math.expm1(-hazards[slot]) for name, slot in slots.items()}
    return Colouring("Unreliability, 1 - R", *_classes(values, figure, 0.0), {})


def _importance(instance: Instance, view: View, boxes: list[Cell], findings: Findings) -> Colouring:
    from relmodel.analysis.importance.measures import criticalities

    def share(value: float) -> str:
        return f"{figure(100 * value, 3)}%"

    study = instance.study(view.block)
    parts = [study.graph.parts[box.part] for box in boxes if box.part]
    if any(part.members and part.definition.unnamed for part in parts):
        by_name = criticalities(study, view.time)  # A ranking leaves such blocks out.
    else:
        by_name = {
            name: measures.criticality
            for part, measures in findings.ranking()._rows
            if measures.criticality is not None
            for name in part.names()
        }
    values = by_key(boxes, by_name)
    captions = {name: f"criticality {share(value)}" for name, value in values.items()}
    # A box for copies that differ shows the largest of their figures.
    for box in (box for box in boxes if box.key not in values):
        names = box.place.names() if box.place else []
        if box.key and names and all(name in by_name for name in names):
            values[box.key] = max(by_name[name] for name in names)
            captions[box.key] = f"criticality up to {share(values[box.key])}"
    title = "Criticality: the part's share in the unreliability"
    if study.graph.groups:
        title = "Criticality. In a group, failed means from the start, so it can pass 100%"
    if study.graph.negations:
        title = "Size of the criticality, which is negative where a failure helps"
    sizes = {name: abs(value) for name, value in values.items()}
    return Colouring(title, *_classes(sizes, share, 0.003), captions)


def _shortfall(boxes: list[Cell], findings: Findings) -> Colouring:
    allocation = findings.allocation()
    gains = by_key(boxes, {row.name: row.figures.improvement for row in allocation._outline})
    values = {name: gain for name, gain in gains.items() if gain is not None}
    shades = {name: bisect_left(_SHORTFALLS, gain) for name, gain in values.items()}
    captions = {
        name: f"needs {figure(gain, 3)}x better" if shades[name] else "good enough"
        for name, gain in values.items()
    }
    legend = dict(enumerate(["none", *_ranges(_SHORTFALLS[1:], lambda x: f"{figure(x)}x")]))
    title = f"Improvement that {allocation.method} allocation asks for"
    if allocation.feasible:
        return Colouring(title, legend, shades, captions)
    warning = "the target is out of reach, so the colours show the most that can be asked"
    return Colouring(f"{title} (the target is out of reach)", legend, shades, captions, (warning,))


def _ranges(edges: Sequence[float], spell: Callable[[float], str]) -> list[str]:
    """Name the classes that these edges part, for the legend."""
    between = (f"{spell(low)} to {spell(high)}" for low, high in pairwise(edges))
    return [f"up to {spell(edges[0])}", *between, f"over {spell(edges[-1])}"]


def _classes(
    values: Mapping[str, float], spell: Callable[[float], str], least: float
) -> tuple[dict[int, str], dict[str, int]]:
    """Sort values into classes with round edges, and return the legend and each one's shade.

    Values below `least` times the largest are not told apart.
    """
    most = max(values.values(), default=0.0)
    if most <= 0:
        return {0: f"up to {spell(0)}"}, dict.fromkeys(values, 0)
    low = max(least * most, min(value for value in values.values() if value > 0), 1e-300)
    edges = _round_values(low, max(low, most))
    shades = _SPREADS[len(edges) + 1]
    legend = dict(zip(shades, _ranges(edges, spell), strict=True))
    return legend, {name: shades[bisect_left(edges, value)] for name, value in values.items()}


def _round_values(low: float, high: float) -> list[float]:
    """Return from one to four round numbers in a range, evenly spaced by ratio."""
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    for digits in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ladder = [float(f"{digit}e{power}") for power in powers for digit in digits]
        inside = [value for value in ladder if low <= value < high]
        if len(inside) < len(SHADES):
            return inside or [max(value for value in ladder if value < high)]
    # Even the powers of ten are too many, so only every few are kept, counting from the largest.
    stride = math.ceil(len(inside) / (len(SHADES) - 1))
    return sorted(inside[::-stride])
