"""Bit slicing and the numbering of keys, against the same work done one lane at a time."""

import numpy as np
import pytest

from relmodel.dynamic.states import lanes
from relmodel.dynamic.states.numbering import Numbering

SIZES = [(1, 1), (2, 7), (9, 64), (64, 65), (130, 200)]


def random_sets(size, width):
    flags = np.random.default_rng(size).random((size, width)) < np.linspace(0, 1, width) + 0.1
    return flags, [sum(1 << lane for lane in np.flatnonzero(row).tolist()) for row in flags]


@pytest.mark.parametrize(("size", "width"), SIZES)
def test_keys_hold_each_lane_and_give_the_sets_back(size, width):
    flags, sets = random_sets(size, width)
    keys = lanes.keys_of(sets, width)
    bits = np.unpackbits(keys.view(np.uint8), axis=1, bitorder="little")
    assert (bits[:, :size] == flags.T).all()
    assert not bits[:, size:].any()
    assert lanes.sets_of(keys, size) == sets
    assert (lanes.flags_of(sets, width) == flags).all()


@pytest.mark.parametrize(("size", "width"), SIZES)
def test_counts_are_those_of_each_lane(size, width):
    flags, sets = random_sets(size, width)
    among, is_among = (1 << width) - 2, np.arange(width) > 0
    for need in range(1, size + 2):
        enough = lanes.flags_of([lanes.at_least(need, sets, among)], width)[0]
        assert (enough == (flags.sum(axis=0) >= need) & is_among).all()
        first = lanes.flags_of(lanes.first_few(need, sets, among), width)
        assert (first == flags & (flags.cumsum(axis=0) <= need) & is_among).all()


@pytest.mark.parametrize("words", [1, 3])
def test_equal_keys_and_no_others_have_the_same_number(words):
    generator, numbering, met = np.random.default_rng(words), Numbering(words), set()
    for size in (1, 10, 5000, 3, 20000):
        # Only the highest bits differ, which a careless hash would lose.
        keys = generator.integers(2 ** (13 // words), size=(size, words), dtype=np.uint64) << 51
        numbers = numbering.numbers(keys)
        met.update(map(tuple, keys.tolist()))
        assert (numbering.keys[numbers] == keys).all()
        assert len(numbering) == len(met)
