"""From a model to a placed diagram, with its figures, colours and tooltips."""

import math
from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.output.diagram.cells import Line, wrapped
from relmodel.output.diagram.colours import by_key, colouring
from relmodel.output.diagram.findings import Findings
from relmodel.output.diagram.layout import Layout
from relmodel.output.diagram.tooltips import tooltips
from relmodel.output.diagram.unfolding import cells
from relmodel.output.diagram.view import View
from relmodel.support.text import figure, probability

_POINTS_PER_MILLIMETRE = 72 / 25.4
PAD = 14.4  # around the diagram, in points


class Scene(NamedTuple):
    """A placed diagram, with the part and the tooltip behind each key in it."""

    layout: Layout
    parts: dict[str, str]  # by key
    tooltips: dict[str, str]
    warnings: tuple[str, ...]


def scene(
    instance: Instance, view: View, titled: bool = True, findings: Findings | None = None
) -> Scene:
    """Evaluate a model and lay its diagram out. With `titled`, it has a heading.

    `findings` are those of this view, if the caller needs them too.
    """
    study, warnings = instance.study(view.block), list[str]()
    chances = _chances(study, view.time)
    if not chances:
        warnings.append("the model has no mission, so the boxes show no reliability")
    figures = {name: probability(*pair) for name, pair in chances.items()}
    all_cells = cells(study, figures, view.depth)
    boxes = [cell for cell in all_cells if cell.kind == "box"]
    findings = findings or Findings(instance, view)
    colours = colouring(instance, view, boxes, findings) if view.colour else None
    captions = colours.captions if colours else {}
    for box in boxes:
        if box.key in captions:
            box.lines.append(Line(captions[box.key], "figure"))
    when = "" if view.time is None else f" at {figure(view.time)} {study.unit}"
    heading = _heading(study, figures.get(study.name), when) if titled else []
    layout = Layout(all_cells, heading, view.width * _POINTS_PER_MILLIMETRE - 2 * PAD, colours)
    parts = {cell.key: cell.part for cell in all_cells if cell.key and cell.part}
    both = {
        key: f"R = {probability(works, fails)} and Q = {probability(fails, works)}{when}"
        for key, (works, fails) in by_key(all_cells, chances).items()
    }
    if colours:
        warnings += colours.warnings
    return Scene(layout, parts, tooltips(study, parts, both, captions), tuple(warnings))


def _chances(study: Study, time: float | None) -> dict[str, tuple[float, float]]:
    """Return each part's reliability and unreliability, unless that needs a time and has none."""
    if time is None and study.depends_on_time:
        return {}
    hazards = study.cumulative_hazards(study.plan.slots.values(), time or 0.0)
    return {
        name: (math.exp(-hazards[slot]), -math.expm1(-hazards[slot]))
        for name, slot in study.plan.slots.items()
    }


def _heading(study: Study, reliability: str | None, when: str) -> list[Line]:
    definitions = study.definitions
    label = study.graph.parts[study.name].definition.attributes.label
    title = definitions.title if study.name == definitions.system else None
    lines = wrapped(title or label or study.name, "title", 70)
    if reliability:
        simulated = ", simulated" if study.is_simulated else ""
        lines.append(Line(f"R = {reliability}{when}{simulated}", "figure"))
    return lines
