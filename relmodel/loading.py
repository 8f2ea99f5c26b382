"""From a file or a text to a model."""

from collections.abc import Mapping
from typing import Any

from relmodel.allocation.methods import METHODS
from relmodel.analysis.instance import Instance
from relmodel.api import FilePath, Model, as_path
from relmodel.errors import RelmodelError
from relmodel.language.checker import check
from relmodel.language.loader import Program, make_source, read_source
from relmodel.model.setting import Setting


def load(path: FilePath) -> Model:
    """Read and check a .rel file."""
    file = as_path(path)
    return checked(Program(read_source(file), file.parent, confined=False))


def loads(text: str, *, base: FilePath | None = None) -> Model:
    """Check a model given as text. It can import only with `base`, and only from that folder."""
    if not isinstance(text, str):
        raise RelmodelError(f"loads takes text, not {type(text).__name__}", "for a file, use load")
    folder = None if base is None else as_path(base)
    return checked(Program(make_source("<text>", text), folder, confined=True))


def checked(program: Program, foreign: Mapping[str, Any] | None = None) -> Model:
    definitions = check(program, METHODS, foreign or {})
    return Model(Instance(definitions, Setting(definitions.params)))
