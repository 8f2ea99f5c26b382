"""What the parts of the checker share: the names in a program, and the faults found so far."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from types import TracebackType
from typing import NamedTuple

from relmodel.language.syntax import Node, Origin, Word
from relmodel.life.domains import PROBABILITY, Domain
from relmodel.model.definitions import Constraint, ConvertedNumber, Param
from relmodel.model.expressions import Expression, is_constant
from relmodel.model.setting import Setting
from relmodel.model.units import Unit, Units
from relmodel.support import limits
from relmodel.support.errors import Diagnostic, Source, Span
from relmodel.support.text import spelled, suggestion

_MOST_SUGGESTIONS = 100_000


class CheckError(Exception):
    """The checker gives up on one argument, member or statement.

    It has no diagnostic if the cause has been reported already.
    """

    def __init__(self, diagnostic: Diagnostic | None = None) -> None:
        self.diagnostic = diagnostic


class Declaration(NamedTuple):
    """What kind of thing a name stands for, and where it is defined."""

    kind: str  # param, element, block or common cause; empty if too broken to tell
    span: Span


class Scope:
    """The state of one run of the checker. `origin` is that of the statement in hand.

    `with scope:` records a `CheckError` that is raised inside it and carries on after the block, so
    that one run finds every fault.
    """

    def __init__(self, origin: Origin, units: Units, declared: dict[str, Declaration]) -> None:
        self.origin, self.units, self.declared = origin, units, declared
        self.complete = True  # False if a file is missing, so that no name can be called undefined
        self.mission_is_broken = False
        self.params: dict[str, Param] = {}
        self.used: set[str] = set()
        self.uses: list[tuple[str, Span]] | None = None  # where each name is used, for an editor
        self.constraints: list[Constraint] = []  # on params, to be judged whenever they change
        self.diagnostics: list[Diagnostic] = []
        self.faults = 0  # counts the `CheckError`s, with or without a diagnostic
        # For each imported file, the unit of its mission, or None if it has none.
        self.library_units: dict[Source, Unit | None] = {}
        self.importers: Mapping[Source, Sequence[Source]] = {}
        # As written, the missions of imported files that are not as long as the model's.
        self.other_missions: dict[Source, str] = {}
        self.converted: dict[Span, ConvertedNumber] = {}
        self._compared = 0

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> bool:
        if not isinstance(error, CheckError):
            return False
        self.faults += 1
        if error.diagnostic:
            self.diagnostics.append(error.diagnostic)
        return True

    def span(self, node: Node) -> Span:
        """Return the place of a node of the statement in hand."""
        return self.origin.span(node)

    def text(self, node: Node) -> str:
        """Return a node as it was written, on one line and cut short if it is long."""
        text = " ".join(self.span(node).text.split())
        return text if len(text) <= 40 else text[:37] + "..."

    def error(self, node: Node, message: str, hint: str | None = None) -> CheckError:
        """Make an error at a node, for the caller to raise."""
        return CheckError(self.span(node).error(message, hint))

    def report(self, node: Node, message: str, hint: str | None = None) -> None:
        """Record an error at a node, and carry on."""
        with self:
            raise self.error(node, message, hint)

    def require_no_faults_since(self, faults: int) -> None:
        """Give up quietly if there are more faults now than the count that the caller took."""
        if self.faults > faults:
            raise CheckError

    def require_depth(self, node: Node, depth: int) -> None:
        """Refuse brackets that nest so deeply that Python's stack might overflow."""
        if depth > limits.BRACKET_DEPTH:
            message = f"this nests deeper than the limit of {limits.BRACKET_DEPTH}"
            raise self.error(node, message, "name the inner parts as blocks or params")

    def is_thing(self, word: Word) -> bool:
        """Do `look_up` for the commonest case, an element or a block, with no hint made ready.

        False only means that `look_up` must be asked.
        """
        declaration = self.declared.get(word.text)
        if declaration is None or declaration.kind not in ("element", "block"):
            return False
        if self.uses is not None:  # An editor wants the place too, which `look_up` records.
            return False
        self.used.add(word.text)
        return True

    def look_up(
        self, word: Word, kinds: Iterable[str], otherwise: str, counts_as_use: bool = True
    ) -> Declaration:
        """Return what a name stands for, and note that it is used.

        For a name that is not defined, a like one of `kinds` is suggested, or else the hint is
        `otherwise`.
        """
        declaration = self.declared.get(word.text)
        if self.uses is not None:
            self.uses.append((word.text, self.span(word)))
        if declaration is not None and declaration.kind:
            if declaration.kind == "common cause":
                message = f"{spelled(word.text)} is a common cause, which cannot be used here"
                raise self.error(word, message, "it strikes its elements wherever they are")
            if counts_as_use:
                self.used.add(word.text)
            return declaration
        if declaration is not None or not self.complete:
            raise CheckError
        hint = None
        # Comparing every unknown name with every known one would take hours on a huge file.
        if self._compared < _MOST_SUGGESTIONS:
            self._compared += len(self.declared)
            candidates = (name for name, other in self.declared.items() if other.kind in kinds)
            hint = suggestion(word.text, candidates)
        raise self.error(word, f"{spelled(word.text)} is not defined", hint or otherwise)

    def require(self, node: Node, value: Expression, domain: Domain, what: str) -> None:
        """Keep a value in its range, now and whenever params change."""
        if isinstance(value, Fraction) and domain.holds(value):
            return
        message = f"{what} must be {domain.description}, not {{}}"
        if domain is PROBABILITY:
            message = "{} is not a probability"
        self.constrain(Constraint(self.span(node), value, domain, message, (value,), domain.hint))

    def constrain(self, constraint: Constraint) -> None:
        """Judge a constraint now if it is constant, or else keep it until params have values."""
        if not is_constant(constraint.expression):
            self.constraints.append(constraint)
        elif faults := Setting({}).violations([constraint]):
            raise CheckError(faults[0])
