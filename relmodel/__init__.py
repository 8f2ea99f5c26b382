"""A text language and evaluator for reliability block diagrams."""

from relmodel.api import Model
from relmodel.builder import build, element, kofn, parallel, series, standby
from relmodel.errors import Diagnostic, ModelError, RelmodelError
from relmodel.loading import convert, load, loads
from relmodel.version import __version__

__all__ = [
    "Diagnostic",
    "Model",
    "ModelError",
    "RelmodelError",
    "__version__",
    "build",
    "convert",
    "element",
    "kofn",
    "load",
    "loads",
    "parallel",
    "series",
    "standby",
]
