from itertools import combinations, pairwise
from xml.etree import ElementTree

import graphviz
import networkx
import pytest
from hypothesis import given, settings
from support import COOLING, MODELS, diagrams, elements_of, text_of

import relmodel
from relmodel.render.cells import cells, reliabilities
from relmodel.render.layout import Layout


def texts_in(model, path):
    model.draw(path)
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def overlap(one, other):
    return all(a[0] < b[1] - 0.01 and b[0] < a[1] - 0.01 for a, b in zip(one, other, strict=True))


def assert_readable(model):
    study = model._instance.study()
    layout = Layout(cells(study, reliabilities(study, 1)), [])
    boxes = {
        number: ((s.x - s.width / 2, s.x + s.width / 2), (s.y - s.height / 2, s.y + s.height / 2))
        for number, s in enumerate(layout.shapes)
        if s.kind in ("box", "text")
    }
    assert not any(overlap(*pair) for pair in combinations(boxes.values(), 2))
    for wire in (wire for wire in layout.wires if wire.kind != "arrow"):
        others = [box for number, box in boxes.items() if number not in (wire.tail, wire.head)]
        for (x1, y1), (x2, y2) in pairwise(wire.points):
            assert x1 <= x2
            assert wire.kind == "blade" or x1 == x2 or y1 == pytest.approx(y2)
            assert not any(overlap(((x1, x2), sorted((y1, y2))), box) for box in others)
    wiring = networkx.Graph([(wire.tail, wire.head) for wire in layout.wires])
    assert networkx.is_connected(wiring)


@settings(max_examples=40)
@given(diagrams(most=20, negations=True))
def test_wires_are_square_and_nothing_overlaps(things):
    assert_readable(
        relmodel.loads(text_of(things, dict.fromkeys(elements_of(things), "fixed(0.9)")))
    )


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_examples_are_readable(path):
    assert_readable(relmodel.load(path))


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.dot", b"digraph")],
)
def test_formats_need_no_system_graphviz(tmp_path, monkeypatch, capfd, name, start):
    monkeypatch.setenv("PATH", "")
    relmodel.load(COOLING).draw(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert capfd.readouterr() == ("", "")


def test_what_is_written_in_the_picture(tmp_path):
    model = relmodel.load(COOLING)
    assert isinstance(model.diagram(), graphviz.Digraph)
    expected = {"in", "out", "2/3", "pumps", "Coolant pump", "pump[2]", "p = 0.98", "R = 0.988072"}
    assert expected <= set(texts_in(model, tmp_path / "a.svg"))


def test_shared_parts_are_marked_and_long_runs_are_cut_short(tmp_path):
    model = relmodel.loads(
        "element bus = fixed(0.9) with shared = true block lane = series(bus, fixed(0.5))"
        " system s = series(bus, parallel(50 * lane), 1000000 * fixed(1))"
    )
    texts = texts_in(model, tmp_path / "a.svg")
    assert texts.count("shared") == 2
    assert {"lane[2..50]", "999,999 more, the same"} <= set(texts)


@pytest.mark.parametrize("label", ["<b>&amp;</b>", r"\N \G \l a\b", "a]]> {|}", "'x' <!--"])
def test_labels_stay_text(tmp_path, label):
    model = relmodel.loads(
        f'title "{label}" element e = fixed(1) with label = "{label}" system s = e'
    )
    assert texts_in(model, tmp_path / "a.svg").count(label) == 2


def test_too_many_boxes_are_refused():
    model = relmodel.loads(f"system s = series({'fixed(1), ' * 5001})")
    with pytest.raises(relmodel.RelmodelError, match="limit"):
        model.diagram()
