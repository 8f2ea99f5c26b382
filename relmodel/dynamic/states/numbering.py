"""A numbering gives each distinct key the next free number, for whole arrays of keys at once.

It is a hash table with linear probing, in which all the keys take each probe together. A dict
would take five times as long, and ten times the memory.
"""

import numpy as np

from relmodel.dynamic.states.lanes import Keys
from relmodel.dynamic.terms import Positions

_EMPTY = -1
_SLOTS_PER_KEY = 4  # at the least, so that few keys need a second probe
# An odd number near 2^64 over the golden ratio, which spreads like keys far apart.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class Numbering:
    """The keys that have been met, which all have the same number of words."""

    def __init__(self, words: int) -> None:
        self._size = 0
        self._keys: Keys = np.zeros((1, words), np.uint64)
        self._slots: Positions = np.full(_SLOTS_PER_KEY, _EMPTY, np.int32)
        self._weights = np.cumprod(np.full(words, _SPREAD))

    def __len__(self) -> int:
        return self._size

    @property
    def keys(self) -> Keys:
        """The keys in the order of their numbers."""
        return self._keys[: self._size]

    def numbers(self, keys: Keys) -> Positions:
        """Return the number of each key, and number those that are new."""
        if self._size + len(keys) > len(self._keys):
            self._grow(self._size + len(keys))
        numbers, pending = np.empty(len(keys), np.int32), np.arange(len(keys), dtype=np.int32)
        slots = self._first_slots(keys)
        while len(pending):
            held = self._slots.take(slots)
            if len(empty := np.flatnonzero(held == _EMPTY)):
                held[empty] = self._claim(slots[empty], keys[empty])
            numbers[pending] = held
            others = np.flatnonzero((self._keys.take(held, axis=0) != keys).any(axis=1))
            pending, keys, slots = pending[others], keys[others], self._next(slots[others])
        return numbers

    def _claim(self, slots: np.ndarray, keys: Keys) -> Positions:
        """Give each empty slot to one of the keys that ask for it, and return what they hold."""
        turns = np.arange(len(slots), dtype=np.int32)
        self._slots[slots] = turns
        winners = np.flatnonzero(self._slots[slots] == turns)
        first, self._size = self._size, self._size + len(winners)
        self._slots[slots[winners]] = np.arange(first, self._size)
        self._keys[first : self._size] = keys[winners]
        return self._slots.take(slots)

    def _grow(self, room: int) -> None:
        keys, room = self.keys, 1 << max(room.bit_length(), 6)
        self._keys = np.zeros((room, keys.shape[1]), np.uint64)
        self._keys[: len(keys)] = keys
        self._slots = np.full(_SLOTS_PER_KEY * room, _EMPTY, np.int32)
        numbers, slots = np.arange(len(keys)), self._first_slots(keys)
        while len(numbers):
            is_empty = self._slots[slots] == _EMPTY
            self._slots[slots[is_empty]] = numbers[is_empty]
            left = self._slots[slots] != numbers
            numbers, slots = numbers[left], self._next(slots[left])

    def _first_slots(self, keys: Keys) -> np.ndarray:
        # A product carries bits only upwards, so the high half is also folded into the low one.
        mixed: np.ndarray = (keys ^ (keys >> 32)) @ self._weights
        mixed ^= mixed >> 32
        mixed *= _SPREAD
        mixed >>= 65 - len(self._slots).bit_length()
        return mixed.view(np.int64)

    def _next(self, slots: np.ndarray) -> np.ndarray:
        return np.asarray((slots + 1) & (len(self._slots) - 1))
