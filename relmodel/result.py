"""What all results share: their form as JSON."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from importlib import import_module
from typing import Any, cast

import numpy as np


def unlisted() -> Any:
    """A field that `to_dict` leaves out."""
    return field(repr=False, compare=False, metadata={"listed": False})


@dataclass(frozen=True)
class Result:
    def to_dict(self) -> dict[str, Any]:
        """The command's JSON: infinite is "inf", undefined is None."""
        return {name: _plain(getattr(self, name)) for name in _listed(cast(Hashable, type(self)))}

    def _repr_html_(self) -> str | None:
        # A notebook asks the result itself, so this is the one call to a higher layer.
        html: str | None = import_module("relmodel.report.notebook").result_html(self)
        return html


@dataclass(frozen=True)
class Output(Result):
    """A file that has been written."""

    output: str
    format: str
    warnings: tuple[str, ...]


@cache
def _listed(kind: Any) -> list[str]:
    return [entry.name for entry in fields(kind) if entry.metadata.get("listed", True)]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return None if math.isnan(value) else str(float(value))
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    return [_plain(inner) for inner in (value.tolist() if isinstance(value, np.ndarray) else value)]


def defined(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
