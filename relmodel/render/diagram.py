"""A placed diagram as DOT."""

from html import escape
from itertools import pairwise

import graphviz

from relmodel.analysis.instance import Instance
from relmodel.analysis.study import Study
from relmodel.render.cells import Line, cells, reliabilities, wrapped
from relmodel.render.layout import FONT_SIZES, Layout, Shape, Wire
from relmodel.render.routing import Point
from relmodel.text import figure

_INK, _MUTED = "#1f2933", "#52606d"
_POINTS_PER_INCH = 72
_ARROW = 8
_ROUND = {"shape": "circle", "style": "filled", "fillcolor": "white"}
_SHAPES = {
    "junction": {"shape": "point", "width": "0.07", "height": "0.07"},
    "contact": {**_ROUND, "width": "0.08", "height": "0.08"},
    "voter": {**_ROUND, "fillcolor": "#e4e7eb"},
    "terminal": _ROUND,
    "text": {"shape": "none"},
}
_BOXES = {
    "plain": {"style": "filled", "fillcolor": "#e8f1fb"},
    "shared": {"style": "filled,diagonals", "fillcolor": "#fff3d6", "color": "#8d5b00"},
    "rest": {"style": "filled,dashed", "fillcolor": "white"},
}
_FRAMES = {
    "plain": {"style": "dashed", "color": "#7b8794"},
    "shared": {"style": "dashed,filled", "color": "#8d5b00", "fillcolor": "#fffaf0"},
    "negated": {"style": "rounded,filled", "color": "#a61b1b", "fillcolor": "#fff5f5"},
}


def diagram(instance: Instance, time: float | None, block: str | None) -> graphviz.Digraph:
    study = instance.study(block)
    figures = reliabilities(study, time)
    layout = Layout(cells(study, figures), _heading(study, time, figures.get(study.plan.root)))
    graph = graphviz.Digraph(
        "diagram",
        graph_attr={
            "layout": "nop2",
            "bb": f"0,0,{layout.width:.1f},{layout.height:.1f}",
            "outputorder": "edgesfirst",
            "pad": "0.2",
            "bgcolor": "white",
        },
        node_attr={
            "shape": "box",
            "fontname": "Helvetica",
            "color": _INK,
            "margin": "0",
            "fixedsize": "shape",
        },
        edge_attr={"color": _INK, "arrowsize": "0.8", "penwidth": "1.1"},
    )

    def spot(point: Point) -> str:
        return f"{point[0]:.1f},{layout.height - point[1]:.1f}"

    for number, shape in enumerate(layout.shapes):
        if shape.kind == "frame":
            across, down = shape.width / 2, shape.height / 2
            corners = (shape.x - across, shape.y + down), (shape.x + across, shape.y - down)
            with graph.subgraph(name=f"cluster_{number}") as frame:
                frame.attr(bb=",".join(map(spot, corners)), **_FRAMES[shape.look])
        else:
            position = spot((shape.x, shape.y))
            graph.node(f"n{number}", _label(shape), pos=position, **_attributes(shape))
    for wire in layout.wires:
        is_arrow = wire.kind == "arrow"
        path = " ".join(map(spot, _spline(wire)))
        graph.edge(
            f"n{wire.tail}",
            f"n{wire.head}",
            pos=f"e,{spot(wire.points[-1])} {path}" if is_arrow else path,
            arrowhead="normal" if is_arrow else "none",
            penwidth="2.2" if wire.kind == "blade" else None,
        )
    return graph


def _heading(study: Study, time: float | None, reliability: str | None) -> list[Line]:
    definitions = study.definitions
    label = study.graph.parts[study.name].definition.attributes.label
    title = definitions.title if study.name == definitions.system else None
    lines = wrapped(title or label or study.name, "title", 70)
    if reliability:
        when = "" if time is None else f" at {figure(time)} {study.unit}"
        lines.append(Line(f"R = {reliability}{when}", "figure"))
    return lines


def _attributes(shape: Shape) -> dict[str, str]:
    inches = {
        side: f"{getattr(shape, side) / _POINTS_PER_INCH:.3f}" for side in ("width", "height")
    }
    return inches | (_BOXES[shape.look] if shape.kind == "box" else _SHAPES[shape.kind])


def _label(shape: Shape) -> str:
    if not shape.lines:
        return ""
    align = "left" if shape.look == "left" else "center"
    width = f' width="{shape.width:.0f}"' if shape.look == "left" else ""
    rows = "".join(
        f'<tr><td align="{align}"{width}>{_markup(line)}</td></tr>' for line in shape.lines
    )
    return f'<<table border="0" cellpadding="0" cellspacing="0">{rows}</table>>'


def _markup(line: Line) -> str:
    # Graphviz expands \N and the like even in HTML labels.
    text = escape(line.text).replace("\\", "\\\\").replace("]", "&#93;")
    text = f"<b>{text}</b>" if line.style in ("name", "title") else text
    colour = _MUTED if line.style == "note" else _INK
    return f'<font point-size="{FONT_SIZES[line.style]}" color="{colour}">{text}</font>'


def _spline(wire: Wire) -> list[Point]:
    """Straight segments as the cubic curves that Graphviz wants."""
    points = list(wire.points)
    if wire.kind == "arrow":
        (x1, y1), (x2, y2) = points[-2:]
        back = _ARROW / (abs(x2 - x1) + abs(y2 - y1))
        points[-1] = (x2 - back * (x2 - x1), y2 - back * (y2 - y1))
    return [points[0], *(point for a, b in pairwise(points) for point in (a, b, b))]
