"""These decorators compile the kernel with numba, and keep the machine code on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from relmodel.support.errors import RelmodelError

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile a function into each of its callers, as passing it the arrays would triple the time.

    It keeps no count of references to them, which would take longer still.
    """
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It lets other threads run, and is cached."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise RelmodelError("the simulator must be compiled", "unset NUMBA_DISABLE_JIT")
    options: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # No folder can be written to.
        return cast(Function, numba.njit(function, **options))


def fingerprint() -> int:
    """Return a hash of the kernel's source.

    numba renews its cache only when the entry point's own file changes, or a value that it closes
    over. So the entry point closes over this.
    """
    folder = Path(__file__).parent
    files = [*sorted(folder.glob("*.py")), folder.parent / "records.py"]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    return int.from_bytes(digest[:7])
