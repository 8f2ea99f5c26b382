"""A network's picture, read by its lines alone, conducts just when the model does."""

import random
from itertools import combinations, pairwise, product

import networkx
import pytest
from test_diagrams import assert_readable

import relmodel

KNOWN = [
    "in -- a -- c -- out, in -- b -- d -- out, a -- b",
    "in -- a -- c -- out, in -- b -- d -- out, a -- d",
    "in -> a -> @x -> c -> out, in -> b -> @y -> d -> out, @x -> e -> @y, @y -> f -> @x",
    "in -> a -> out, in -> b -> c -> out, c -> a, a -> e -> b",
    "in -- a -- @x -- d -- out, in -- b -- @x -- e -- out, in -- c -- @x -- f -- out",
    "in -> a -> c -> out, in -> b -> d -> out, a -> d, b -> c, c -> a, a -> c",
]


def random_links(seed):
    pick = random.Random(seed)
    points = pick.sample("abcdef", pick.randint(2, 6)) + ["@x", "@y"][: pick.randint(0, 2)]
    arrows = pick.choice([["->"], ["--"], ["->", "--"]])
    paths = [["in", *pick.sample(points, pick.randint(1, 2)), "out"] for _ in range(2)]
    for pair in (pick.sample(points, 2) for _ in range(pick.randint(1, 10))):
        paths += [pair] * (not set().union(*paths).isdisjoint(pair))
    return ", ".join(f" {pick.choice(arrows)} ".join(path) for path in paths)


def model_of(links, members="element a, b, c, d, e, f = fixed(0.9)"):
    return relmodel.loads(f"{members} system s = network({links})")


def as_written(links):
    graph = networkx.DiGraph()
    for words in map(str.split, links.split(",")):
        for tail, arrow, head in zip(words[::2], words[1::2], words[2::2], strict=False):
            graph.add_edges_from([(tail, head), (head, tail)][: 1 + (arrow == "--")])
    return graph


def rounded(point):
    return round(point[0] + 1e-4, 1), round(point[1] + 1e-4, 1)


def lies_on(point, a, b):
    return all(min(a[n], b[n]) - 0.06 <= point[n] <= max(a[n], b[n]) + 0.06 for n in (0, 1))


def stretches(layout):
    """Each piece of wire once, cut at every dot, end and corner that touches it."""
    # The last is the arrow to out. Other arrows lie on wires.
    wires = [*(wire for wire in layout.wires if wire.kind != "arrow"), layout.wires[-1]]
    lines = [list(map(rounded, wire.points)) for wire in wires]
    dots = {rounded(shape[1:3]) for shape in layout.shapes if shape.kind == "junction"}
    points = dots.union(*lines)
    found = networkx.Graph()
    for a, b in (pair for line in lines for pair in pairwise(line)):
        networkx.add_path(found, sorted(point for point in points if lies_on(point, a, b)))
    assert all((count > 2) <= (point in dots) for point, count in found.degree)
    for (a, b), (c, d) in combinations(map(sorted, found.edges), 2):
        if a[1] == b[1] and c[1] == d[1] and max(a[0], c[0]) < min(b[0], d[0]):
            assert abs(a[1] - c[1]) > 5, "two wires look like one"
    return found


def as_drawn(layout):
    def owner(point):
        for s in (s for s in layout.shapes if s.kind in ("box", "terminal") or s.has_ports):
            if lies_on(point, *((s.x + n * s.width / 2, s.y + n * s.height / 2) for n in (-1, 1))):
                return s.key or s.lines[0].text
        return point

    arrows = [wire.points for wire in layout.wires[:-1] if wire.kind == "arrow"]
    graph = networkx.DiGraph()
    for a, b in map(sorted, stretches(layout).edges):
        own = [(p, q) for p, q in arrows if lies_on(p, a, b) and lies_on(q, a, b)]
        arrows = [arrow for arrow in arrows if arrow not in own]
        ways = [(a, b), (b, a)]
        graph.add_edges_from(
            (owner(p), owner(q)) for p, q in ways if all((s < t) == (p < q) for s, t in own)
        )
    assert not arrows, "an arrow lies on a corner or a join"
    return graph


def assert_faithful(links, *members):
    drawn, written = as_drawn(assert_readable(model_of(links, *members))), as_written(links)
    names = sorted(set(written) & set("abcdef"))
    for states in product((False, True), repeat=len(names)):
        failed = [name for name, has_failed in zip(names, states, strict=True) if has_failed]
        one, other = (networkx.restricted_view(graph, failed, []) for graph in (drawn, written))
        assert networkx.has_path(one, "in", "out") == networkx.has_path(other, "in", "out"), failed


@pytest.mark.parametrize("links", [*KNOWN, *map(random_links, range(60))])
def test_the_picture_has_the_paths_of_the_model(links):
    assert_faithful(links)


def test_a_block_whose_links_meet_on_one_side_is_boxed_in():
    blocks = "block a = series(1 * c, 1 * d) block b = parallel(2 * fixed(0.5))"
    assert_faithful(KNOWN[0], f"element c, d = fixed(0.9) {blocks}")


@pytest.mark.parametrize("links", [KNOWN[2], KNOWN[4], "in -- a -- c -- out, in -- b -- c"])
def test_wires_meet_boxes_in_the_middle_where_that_opens_no_path(links):
    layout = assert_readable(model_of(links))
    for wire in (wire for wire in layout.wires if wire.kind == "wire"):
        ends = [layout.shapes[end].y for end in (wire.tail, wire.head)]
        assert [wire.points[0][1], wire.points[-1][1]] == pytest.approx(ends)
