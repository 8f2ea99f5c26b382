"""Many states are worked on at once, each in a lane, which is one bit of a long integer.

This is bit slicing. "Leaf 3 is down" is an integer with a bit for each state, so one `&` applies a
rule to all of them. Python does that in some 30 ns for a few states, and in far less than 1 ns a
state for many. So the same code serves a chain of three states and one of a million, with nothing
to compile.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

# A set of lanes. A complement, such as ~lanes, is only used to take from another set.
Lanes: TypeAlias = int
# A row of 64-bit words for each lane, in which each bit says whether it is in one set.
Keys: TypeAlias = NDArray[np.uint64]

# The shifts and masks that transpose the 8 by 8 bits of a word, by swapping ever larger squares.
_SWAPS = [
    (np.uint64(shift), np.uint64(mask))
    for shift, mask in ((7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0x00000000F0F0F0F0))
]


def any_of(sets: Iterable[Lanes]) -> Lanes:
    """Return the lanes that are in any of some sets."""
    union = 0
    for lanes in sets:
        union |= lanes
    return union


def count(sets: Iterable[Lanes]) -> list[Lanes]:
    """Return how many of some sets each lane is in, as binary digits from the lowest up."""
    digits: list[Lanes] = []
    left = [lanes for lanes in sets if lanes]
    while left:
        digit, carries = left.pop() if len(left) % 2 else 0, []
        for first, second in zip(left[::2], left[1::2], strict=True):
            one_of_them = first ^ second
            if carry := (first & second) | (digit & one_of_them):
                carries.append(carry)
            digit ^= one_of_them
        digits.append(digit)
        left = carries
    return digits


def at_least(need: int, sets: Sequence[Lanes], among: Lanes) -> Lanes:
    """Return the lanes, among some, that are in at least `need` of the sets."""
    if need == 1:
        return among & any_of(sets)
    if need == len(sets):
        for lanes in sets:
            among &= lanes
        return among
    digits, enough = count(sets), among
    for place, digit in enumerate(digits):
        enough = enough & digit if need >> place & 1 else enough | digit
    return 0 if need >> len(digits) else among & enough


def first_few(most: int, sets: Iterable[Lanes], among: Lanes) -> list[Lanes]:
    """Return the sets, with each lane among some kept only in the first `most` that it is in."""
    left = [among if most >> place & 1 else 0 for place in range(most.bit_length())]
    kept = []
    for lanes in sets:
        borrow = lanes & any_of(left)
        kept.append(borrow)
        for place in range(len(left)):
            left[place] ^= borrow
            borrow &= left[place]
    return kept


def flags_of(sets: Sequence[Lanes], width: int) -> NDArray[np.bool_]:
    """Return some sets of `width` lanes as the rows of an array."""
    return np.unpackbits(_bytes(sets, width), axis=1, count=width, bitorder="little").view(bool)


def keys_of(sets: Sequence[Lanes], width: int) -> Keys:
    """Return a key for each of `width` lanes, in which bit i says whether it is in set i."""
    whole_words = [*sets, *[0] * (-len(sets) % 64 if sets else 64)]
    return _transposed(_bytes(whole_words, width))[:width].view("<u8")


def sets_of(keys: Keys, size: int) -> list[Lanes]:
    """Return the `size` sets that some keys were made of."""
    rows = np.zeros((len(keys) + -len(keys) % 8, -(-size // 8)), np.uint8)
    rows[: len(keys)] = keys.view(np.uint8)[:, : rows.shape[1]]
    data, step = _transposed(rows).tobytes(), len(rows) // 8
    return [int.from_bytes(data[at : at + step], "little") for at in range(0, size * step, step)]


def _bytes(sets: Sequence[Lanes], width: int) -> NDArray[np.uint8]:
    size = -(-width // 8)
    data = b"".join([lanes.to_bytes(size, "little") for lanes in sets])
    return np.frombuffer(data, np.uint8).reshape(len(sets), size)


def _transposed(bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Transpose a matrix of bits, which are 8 to a byte. It has a multiple of 8 rows."""
    rows, columns = len(bits) // 8, bits.shape[1]
    squares = bits.reshape(rows, 8, columns).transpose(0, 2, 1).copy().view("<u8")
    for shift, mask in _SWAPS:
        moved = ((squares >> shift) ^ squares) & mask
        squares ^= moved ^ (moved << shift)
    return np.ascontiguousarray(squares.view(np.uint8).reshape(rows, 8 * columns).T)
