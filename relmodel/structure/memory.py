"""The memory that decision diagrams may take, which is what limits the size of a model."""

from typing import NamedTuple

from relmodel import limits
from relmodel.errors import RelmodelError

# Measured, with room for the copies that are made on the way.
_BYTES_TO_BUILD = 120
_BYTES_TO_EVALUATE = 90
_MOST_NODES = 2**31 - 16


class TooLargeError(RelmodelError):
    """Past the memory limit, or past the work that an optional figure may take."""


class Memory(NamedTuple):
    size: int = limits.MEMORY_BYTES

    @property
    def nodes_to_build(self) -> int:
        return min(self.size // _BYTES_TO_BUILD, _MOST_NODES)

    @property
    def nodes_to_evaluate(self) -> int:
        return min(self.size // _BYTES_TO_EVALUATE, _MOST_NODES)

    def exceeded(self, what: str) -> TooLargeError:
        return TooLargeError(
            f"{what} needs more than the memory limit of {self.size / 1e9:g} GB",
            f'raise it, as in --memory "{2 * self.size / 1e9:g} GB", or take one part with --block',
        )
