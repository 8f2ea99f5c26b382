"""The verdicts at the top of the report, which one target that is refused does not take with it."""

from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.targets.check import Check, budget_verdicts, verdict_on
from relmodel.analysis.targets.verdicts import Verdict, cautions, targets_in
from relmodel.output.diagram.view import View
from relmodel.output.documents.check import check_summary
from relmodel.output.wording import with_note
from relmodel.support.errors import RelmodelError
from relmodel.support.text import counted


class Verdicts(NamedTuple):
    """The check of the targets that could be judged, and why each of the others could not."""

    check: Check
    refusals: list[str]

    @property
    def summary(self) -> str:
        """The outcome in a few words."""
        if not self.refusals:
            return check_summary(self.check)
        unjudged = f"{counted(len(self.refusals), 'target')} NOT JUDGED"
        if not (self.check.targets or self.check.budgets):
            return unjudged
        return f"{unjudged}; of the rest, {check_summary(self.check)}"

    @property
    def outcome(self) -> str:
        """The look of the banner. A target that is not judged must never pass for one met."""
        if self.refusals or not self.check.met:
            return "missed"
        return "met" if self.check.targets or self.check.budgets else ""


def verdicts_of(instance: Instance, view: View) -> Verdicts:
    """Judge each target of a view by itself."""
    judged: list[Verdict] = []
    refusals: list[str] = []
    for target in targets_in(instance, view.block):
        try:
            judged.append(verdict_on(instance, target, view.time))
        except RelmodelError as error:
            place = target.span.error(f"the target on {target.measure} is not judged").summary
            refusals.append(f"{place}: {with_note(error.message, error.hint)}")
    definitions = instance.definitions
    is_whole = view.block in (None, definitions.system)
    budgets = budget_verdicts(instance) if is_whole and definitions.budgets else ()
    check = Check(
        met=all(verdict.met for verdict in judged) and all(budget.met for budget in budgets),
        time_unit=definitions.units.symbol,
        targets=tuple(judged),
        budgets=budgets,
        warnings=tuple(cautions(instance, tuple(judged), view.time)),
    )
    return Verdicts(check, refusals)
