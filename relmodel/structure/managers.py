"""Starting oxidd, which ends the whole process if it cannot reserve what it asks for."""

import os
import sys
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oxidd.bdd import BDDManager
    from oxidd.zbdd import ZBDDManager

_STACK_BYTES = 2**30  # oxidd's own choice, for the thread of each manager
_STACKS_IN_LIMIT = 128


def address_space() -> int | None:
    """The most that this process may reserve, where a limit is set."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


@cache
def _fit_stacks(limit: int | None) -> None:
    if limit is not None:
        os.environ.setdefault("OXIDD_STACK_SIZE", str(min(_STACK_BYTES, limit // _STACKS_IN_LIMIT)))


def function_manager(nodes: int, cache_entries: int) -> "BDDManager":
    from oxidd.bdd import BDDManager

    _fit_stacks(address_space())
    return BDDManager(nodes, cache_entries, 1)


def family_manager(nodes: int, cache_entries: int) -> "ZBDDManager":
    from oxidd.zbdd import ZBDDManager

    _fit_stacks(address_space())
    return ZBDDManager(nodes, cache_entries, 1)
