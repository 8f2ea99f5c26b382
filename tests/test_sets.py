from collections import Counter
from fractions import Fraction
from math import comb, prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import COOLING, Unfolded, close, diagrams, elements_of, text_of
from test_networks import grid, linked

import relmodel


@settings(max_examples=250)
@given(diagrams(most=9, negations=True), st.booleans(), st.data())
def test_sets_agree_with_enumeration(things, paths, data):
    chances = st.sampled_from(["0", "1e-4", "0.03", "0.2", "0.7"])
    fails = {name: Fraction(data.draw(chances)) for name in elements_of(things)}
    model = relmodel.loads(text_of(things, {n: f"fixed(1 - {q})" for n, q in fails.items()}))
    highest, limit = (
        data.draw(st.sampled_from([None, 1, 2, 3])),
        data.draw(st.sampled_from([1, 3, 500])),
    )
    result = model.cutsets(paths=paths, max_order=highest, limit=limit)

    unfolded = Unfolded(things)
    each = {event: 1 - q if paths else q for event, q in unfolded.chances(fails).items()}

    def names(events):
        harmless = [f"(a failure of {e.split()[0]} is harmless)" for e in events if " " in e]
        return frozenset([*(e for e in events if " " not in e), *harmless * paths])

    everything = [(names(s), prod(map(each.get, s))) for s in unfolded.minimal(paths)]
    wanted = [(s, p) for s, p in everything if highest is None or len(s) <= highest]
    assert result.count == len(everything)
    assert result.by_order == Counter(len(s) for s, _ in wanted)
    best = sorted((p for _, p in wanted), reverse=True)[:limit]
    assert [s.probability for s in result.sets] == [close(p, 1e-12) for p in best]
    assert Counter(frozenset(s.elements) for s in result.sets) <= Counter(s for s, _ in wanted)


def test_counted_without_being_listed():
    result = relmodel.loads("system s = kofn(30, 60 * series(2 * fixed(0.5)))").cutsets(limit=50)
    assert result.by_order == {31: comb(60, 31) * 2**31}
    assert len({s.elements for s in result.sets}) == 50


def test_a_million_single_points():
    result = relmodel.loads("element e = fixed(0.9) system s = series(1000000 * e)").cutsets(
        limit=2
    )
    assert (result.count, [s.elements for s in result.sets]) == (10**6, [("e[1]",), ("e[2]",)])


def test_paths_across_a_grid():
    # Self-avoiding rook paths between opposite corners: sequence A007764 of the OEIS.
    result = linked(grid(7), 0, 48).cutsets(paths=True, limit=1)
    assert result.count == 575780564
    assert result.by_order[12] == comb(12, 6)
    assert result.sets[0].probability == close(0.9**12, 1e-12)


def test_a_standby_group_is_one_event():
    model = relmodel.load(COOLING)
    (found,) = (s for s in model.cutsets().sets if s.elements == ("pumps",))
    assert found.probability == close(model.unreliability(block="pumps"), 1e-12)


def test_a_count_too_long_to_write_is_refused():
    with pytest.raises(relmodel.RelmodelError, match="digits"):
        relmodel.loads("system s = series(100000 * parallel(2 * fixed(0.9)))").cutsets(paths=True)
