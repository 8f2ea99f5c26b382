"""An allocated model is saved only once it has been read back and found to meet its targets."""

import os
from collections.abc import Mapping
from pathlib import Path

from relmodel.allocation.methods import METHODS
from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.request import Request
from relmodel.allocation.write_back.writer import AllocatedModelWriter
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.targets.verdicts import judge, targets_in
from relmodel.language import checker
from relmodel.language.loader import Program, make_source
from relmodel.model.setting import Setting
from relmodel.support.errors import ModelError, RelmodelError
from relmodel.support.files import as_path, format_of, require_apart, write_atomically
from relmodel.support.options import for_caller


def save(
    destination: str | os.PathLike[str],
    original: Instance,
    request: Request,
    outcome: AllocationOutcome,
    make_up: Mapping[str, Mapping[str, int]],
    is_feasible: bool,
) -> None:
    """Write the allocated model to a .rel file that is none of the original's own."""
    path = as_path(destination)
    format_of(path, ("rel",))
    definitions = original.definitions
    require_apart([Path(s.name) for s in (definitions.source, *definitions.imports.values())], path)
    if not is_feasible:
        raise RelmodelError(f"{path} is not written, as the allocation is out of reach")
    text = AllocatedModelWriter(original, outcome, make_up).text(path.parent)
    try:
        program = Program(make_source(str(path), text), path.parent, confined=False)
        again = checker.check(program, METHODS, {})
    except ModelError as error:
        table = for_caller(command="--csv", python="the allocation's elements")
        hint = (
            f"take the figures from {table}; a scipy.stats life has no text, and a model given as "
            "text must be written beside its data files"
        )
        raise RelmodelError(
            f"the allocated model cannot be written: {error.message}", hint
        ) from None
    written = original.with_definitions(again, Setting(again.params))
    if not all(judge(written, t, request.time).met for t in targets_in(written, request.block)):
        hint = for_caller(command="add a --margin", python="allocate with margin=")
        raise RelmodelError(f"{path} is not written, as rounding would undo a target", hint)
    write_atomically(path, text.replace("\n", definitions.source.line_end).encode())
