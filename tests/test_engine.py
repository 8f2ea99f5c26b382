"""The graph, its dependence, the table of solvers and the question, each by itself."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close

import relmodel
from relmodel.dynamic import select
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.question import Question
from relmodel.life.curve import Times
from relmodel.structure import clusters
from relmodel.structure.dependence import Reason

HEAD = """mission 100 h
param life = 400 h
element a = exponential(mtbf = life)
element b = exponential(mtbf = 300 h)
element w = weibull(shape = 2, scale = 300 h)
element r = exponential(mtbf = life) with mttr = 5 h
element v = weibull(shape = 2, scale = 300 h) with mttr = 5 h
"""


def study(lines):
    return relmodel.loads(HEAD + lines)._instance.study()


def test_each_edge_of_dependence_has_its_reason():
    graph = study(
        """
        element p, q = exponential(mtbf = 300 h)
        block left = series(a, p)
        block right = series(a, q)
        block spares = standby(b, w)
        system s = series(parallel(left, right), spares)
        common_cause heat = beta(10%, p, b)
        """
    ).graph
    reasons = {frozenset(ends): reason for *ends, reason in graph.dependence.edges(data="reason")}
    assert reasons[frozenset({"left", "a"})] is reasons[frozenset({"right", "a"})] is Reason.SHARING
    assert reasons[frozenset({"spares", "w"})] is Reason.GROUP
    assert {reasons[ends] for ends in reasons if "heat" in ends} == {Reason.COMMON_CAUSE}
    assert "q" not in graph.dependence


def test_groups_that_share_a_spare_are_one_cluster_and_others_are_apart():
    graph = study(
        """
        block g1 = standby(1 * a, a)  block g2 = standby(1 * a, a)
        block h1 = standby(1 * b, b)  block h2 = standby(1 * b, b)
        system s = series(g1, h1, g2, h2, standby(2 * w))
        """
    ).graph
    assert clusters.cut(graph, graph.parts["s"]) == ({"s"}, (("g1", "g2"), ("h1", "h2")))


@given(st.data())
@settings(max_examples=60)
def test_a_module_is_a_block_whose_inside_is_held_only_from_inside(data):
    names, lines = ["a", "b", "w"], []
    for number in range(data.draw(st.integers(2, 8))):
        members = data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=3, unique=True))
        lines.append(f"block n{number} = parallel({', '.join(members)})")
        names.append(f"n{number}")
    graph = study("\n".join([*lines, f"system s = series({names[-1]}, {names[-2]})"])).graph
    for name in graph.parts:
        inside = nx.descendants(graph.membership, name)
        holders = {holder for part in inside for holder in graph.holders[part]}
        assert (name not in graph.dependent) == (holders <= inside | {name})


ROWS = {
    "only_member": "standby(1 * w)",
    "erlang": "standby(3 * a)",
    "hypoexponential": "standby(a, b)",
    "small_chain": "standby(parallel(a, b), 1 * a)",
    "convolution": "standby(2 * w)",
    "erlang_with_several_running": "standby(5 * a, need = 2)",
    "chain": "load_sharing(a, b)",
    "succession": "standby(3 * w) with dormant = 0.2",
    "spare_pool": "standby(5 * w, need = 2)",
    "orders_of_failure": "load_sharing(2 * w)",
    "monte_carlo": "load_sharing(5 * w, exponent = 2)",
    "chain_with_repair": "standby(2 * r)",
    "simulated_until_settled": "standby(3 * v)",
    "constant_rates": "series(r)",
    "renewal": "series(v)",
}


@pytest.mark.parametrize("row", ROWS)
def test_each_row_of_the_table_solves_what_it_is_for(row, monkeypatch):
    used = []

    def noting(attempt):
        def noted(problem):
            solution = attempt(problem)
            if solution is not None:
                used.append(attempt.__name__)
            return solution

        return noted

    rows = [entry._replace(attempt=noting(entry.attempt)) for entry in select.SOLVERS]
    monkeypatch.setattr(select, "SOLVERS", rows)
    subject = study(f"system s = {ROWS[row]}")
    subject.evaluator.asking(Question.AVAILABILITY).curve(subject.root)
    subject.evaluator.asking(Question.AVAILABILITY).method(subject.root)
    assert set(used) == {row}


def test_every_row_is_tried_above():
    names = {row.attempt.__name__ for row in select.SOLVERS}
    assert names == {*ROWS, "refuse_many_members"}


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        (Question.RELIABILITY, math.exp(-10 / 200)),
        (Question.AVAILABILITY, (200 + 5 * math.exp(-10 / 200 - 10 / 5)) / 205),
        (Question.LONG_RUN, 200 / 205),
    ],
)
def test_the_question_stays_with_every_evaluator_that_is_made_from_one(question, expected):
    subject = study("system s = series(r)")
    setting = subject.setting.with_overrides({"life": np.array([400.0, 200.0])})
    swept = Evaluator(subject.plan, setting, question=question)
    single = swept.single(1)
    for evaluator in (single, single.on_batch(0), swept.take(slice(1, 2)).single(0)):
        level = evaluator.survival([subject.root], Times(np.array([10.0])))[0].item()
        assert math.exp(-level) == close(expected)
