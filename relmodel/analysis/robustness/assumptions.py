"""Each stress-strength life under other assumptions, and what that does to the system."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.notes.assumptions import assumptions, method_note
from relmodel.analysis.notes.model_warnings import model_warnings
from relmodel.analysis.robustness.results import (
    Assumption,
    ElementRobustness,
    Estimate,
    Moments,
    Robustness,
)
from relmodel.analysis.robustness.variants import Subject, Variants
from relmodel.evidence.interference import overstress
from relmodel.evidence.interference.alternatives import (
    Contamination,
    Pair,
    alternatives,
    best_threshold,
)
from relmodel.evidence.interference.families import Points
from relmodel.evidence.interference.lives import StressStrength
from relmodel.evidence.interference.overlap import is_integrated
from relmodel.evidence.interference.population import Population
from relmodel.evidence.interference.scatter import REPEATS, scatter
from relmodel.life.curve import Probability
from relmodel.life.domains import NON_NEGATIVE, POSITIVE, Domain
from relmodel.model.arithmetic import paired
from relmodel.model.binding import bind_population
from relmodel.model.setting import Setting
from relmodel.model.units import PLAIN
from relmodel.support import progress
from relmodel.support.errors import RelmodelError
from relmodel.support.options import option
from relmodel.support.result import defined
from relmodel.support.text import figure

CASES = ("nominal", "spread_contaminated", "shift_contaminated", "extreme_value", "bolotin_lower")
SAMPLE_SIZES = (10, 50, 100, 1000)
MOST_ELEMENTS = 200
MOST_PAIRS = 64
MOST_PAIRS_FOR_SCATTER = 16
MOST_SIZES = 10
_SIZE = Domain("a whole number from 2 to 10,000", 2, 10_000, whole=True)
_FRACTION = Domain("above 0 and at most 50%", 0, 0.5, excludes_low=True)
# Bulfinch's table II: a test level exceeded once in 100, 1,000 or 10,000 uses.
_LEVELS, _RATIOS = (2.33, 3.09, 3.72), (1.0, 2.0, 3.0)


class _Cases(NamedTuple):
    """The reliability of one life in each case.

    A stress-strength life has `pairs` of distributions, and an overstress one has `readings`.
    """

    chances: dict[str, Probability]
    pairs: dict[str, Pair]
    readings: dict[tuple[float, float], Probability]

    @property
    def worst(self) -> Probability:
        return max([*self.chances.values(), *self.readings.values()], key=Probability.level)


# The contamination in a report, which takes no options for it.
CONTAMINATION = {"fraction": 0.01, "spread": 4, "shift": 4}


def robustness(
    instance: Instance,
    time: float | None,
    block: str | None,
    options: Mapping[str, object],
    sample_size: Iterable[object] | None,
) -> Robustness:
    """Return how each stress-strength life, and the block, fare under other assumptions.

    `options` has the fraction, the spread and the shift of the contamination.
    """
    fraction = _read_option(instance, options["fraction"], "the fraction", _FRACTION)
    spread = float(_read_option(instance, options["spread"], "the spread", POSITIVE))
    shift = float(_read_option(instance, options["shift"], "the shift", NON_NEGATIVE))
    sizes = None if sample_size is None else _sizes(instance, sample_size)
    study, variants = instance.study(block), Variants(instance, time, block)
    study.cumulative_hazard(study.require_time(time))  # which names an element that has no value
    subjects, contamination = variants.subjects, Contamination(paired(fraction), spread, shift)
    _require_subjects(study.name, len(subjects))
    seed = instance.setting.sampling.seed
    diagnostics = model_warnings(
        instance.definitions, instance.setting, instance.graph, suggest_robustness=False
    )
    warnings = [diagnostic.summary for diagnostic in diagnostics]
    with np.errstate(all="ignore"):
        cases = {
            name: _cases(name, subject, instance.setting, contamination)
            for name, subject in subjects.items()
        }
        by_key = {subjects[name].key: life for name, life in cases.items()}
        variants.nominal = {key: life.chances["nominal"] for key, life in by_key.items()}
        required, hopeless = variants.required()
        elements = {}
        for name, subject in subjects.items():
            progress.report(f"studying {name}")
            estimates = tuple(_scatter(name, cases[name], sizes, seed, warnings))
            elements[name] = _element(
                variants, subject, cases[name], required.get(subject.key), estimates
            )
        system = {}
        for case in CASES:
            if any(case in life.chances for life in cases.values()):
                lives = {key: life for key, life in by_key.items() if case in life.chances}
                system[case] = variants.outcome({key: lives[key].chances[case] for key in lives})
        system["worst"] = variants.outcome({key: life.worst for key, life in by_key.items()})
    warnings += [
        f"no strength meets the target on line {target.span.line}, as other parts fall short"
        for target in hopeless
    ]
    if variants.has_other_targets:
        warnings.append("targets with a confidence are left out; check judges them")
    pairs = [pair for life in cases.values() for pair in life.pairs.values()]
    is_numerical = study.method == "exact" and any(is_integrated(*pair[:2]) for pair in pairs)
    return Robustness(
        title=instance.definitions.title,
        block=study.name,
        time=time,
        time_unit=study.unit,
        fraction=float(fraction),
        spread=spread,
        shift=shift,
        method="numerical" if is_numerical else study.method,
        system=system,
        elements=elements,
        assumptions=(
            *_notes(elements, contamination, seed),
            *assumptions(study),
            *method_note(study),
        ),
        warnings=(*warnings, *instance.rivalry(block)),
    )


def _read_option(instance: Instance, value: object, what: str, domain: Domain) -> Fraction:
    exact = instance.values.exact(value, what, PLAIN)
    if not domain.holds(exact):
        shown = figure(float(exact), 15)
        hint = f"did you mean {shown}%?" if domain is _FRACTION and 1 <= exact <= 50 else None
        raise RelmodelError(f"{what} must be {domain.description}, not {shown}", hint)
    return exact


def _sizes(instance: Instance, given: Iterable[object]) -> list[int]:
    values = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if len(values) > MOST_SIZES:
        raise RelmodelError(f"{len(values):,} sample sizes are more than the limit of {MOST_SIZES}")
    return sorted({int(_read_option(instance, value, "a sample size", _SIZE)) for value in values})


def _require_subjects(name: str, count: int) -> None:
    if not count:
        raise RelmodelError(
            f"{name} has no stress_strength or overstress element",
            "for how other parts bear on the system, use importance or sweep",
        )
    if count > MOST_ELEMENTS:
        raise RelmodelError(
            f"{name} has {count:,} stress_strength or overstress elements; "
            f"the limit is {MOST_ELEMENTS}",
            f"study one part at a time with {option('block')}",
        )


def _cases(name: str, subject: Subject, setting: Setting, contamination: Contamination) -> _Cases:
    life = subject.life
    if life.kind is StressStrength:
        stress, strength = (bind_population(side, setting) for _, side in life.parts)
        if (count := len(stress.parts) * len(strength.parts)) > MOST_PAIRS:
            raise RelmodelError(
                f"the mixtures of {name} make {count:,} pairs of a stress and a strength; "
                f"the limit for robustness is {MOST_PAIRS}",
                "use fewer parts",
            )
        pairs = alternatives(Pair(stress, strength), contamination)
        return _Cases({case: pair.chance() for case, pair in pairs.items()}, pairs, {})
    given = {argument: setting.scalar(value) for argument, value in life.arguments.items()}
    failing = overstress.fraction_failing(given["trials"], given["failures"])
    nominal = given.get("level", overstress.LEVEL), given.get("ratio", overstress.RATIO)
    grid = [nominal, *((level, ratio) for ratio, level in product(_RATIOS, _LEVELS))]
    readings = {point: overstress.in_service(failing, *point) for point in grid}
    return _Cases({"nominal": readings[nominal]}, {}, readings)


def _scatter(
    name: str, cases: _Cases, sizes: Sequence[int] | None, seed: int, warnings: list[str]
) -> Iterator[Estimate]:
    """Yield how the estimate would scatter between studies with samples of each size."""
    if len(cases.pairs) == 1:
        warnings.append(f"a side of {name} has no finite sd, so it has only its nominal figure")
    if len(cases.pairs) < 2:
        return
    stress, strength, _ = cases.pairs["nominal"]
    if not (stress.moments()[1] or strength.moments()[1]):
        return
    if len(stress.parts) * len(strength.parts) > MOST_PAIRS_FOR_SCATTER:
        warnings.append(f"the mixtures of {name} have too many parts to give its scatter")
        return
    if sizes is None:
        kinds = (component.family for _, component in (*stress.parts, *strength.parts))
        sampled = {len(kind.values) for kind in kinds if isinstance(kind, Points)}
        sizes = sorted({*SAMPLE_SIZES, *(size for size in sampled if _SIZE.holds(Fraction(size)))})
    try:
        by_size = {size: scatter(stress, strength, size, seed) for size in sizes}
    except RelmodelError as error:
        warnings.append(f"for some samples of {name} {error.message}, so its scatter is left out")
        return
    for size, estimates in by_size.items():
        for share, (works, fails) in estimates.items():
            yield Estimate(size, share, float(works), float(fails))


def _element(
    variants: Variants,
    subject: Subject,
    cases: _Cases,
    for_targets: Probability | None,
    estimates: tuple[Estimate, ...],
) -> ElementRobustness:
    chances, pairs, readings = cases
    works = {case: float(chance.value) for case, chance in chances.items()}
    stress = strength = None
    if pairs:
        stress, strength = _moments(pairs["nominal"].stress), _moments(pairs["nominal"].strength)
    wanted, needed = for_targets or chances["nominal"], {}
    # Where samples never overlap, no finite strength is sure to give the nominal figure back.
    if len(pairs) > 1 and min(wanted) > 0:
        mean = float(pairs["nominal"].strength.moments()[0])
        needed = {case: mean + pair.gain_for(wanted) for case, pair in pairs.items()}
    extreme = pairs.get("extreme_value")
    return ElementRobustness(
        label=subject.element.attributes.label,
        nominal=works["nominal"],
        spread_contaminated=works.get("spread_contaminated"),
        shift_contaminated=works.get("shift_contaminated"),
        extreme_value=works.get("extreme_value"),
        bolotin_lower=works.get("bolotin_lower"),
        unreliability={case: float(chance.complement) for case, chance in chances.items()},
        system={case: variants.outcome({subject.key: chance}) for case, chance in chances.items()},
        stress=stress,
        strength=strength,
        bolotin_threshold=extreme and best_threshold(extreme.stress, extreme.strength),
        required_reliability=float(wanted.value) if needed else None,
        required_unreliability=float(wanted.complement) if needed else None,
        needed_strength=needed,
        scatter=estimates,
        sensitivity=tuple(
            Assumption(
                level,
                ratio,
                float(chance.value),
                float(chance.complement),
                variants.outcome({subject.key: chance}),
            )
            for (level, ratio), chance in readings.items()
        ),
        _has_target=for_targets is not None,
        _pairs=pairs,
    )


def _moments(population: Population) -> Moments:
    mean, sd = population.moments()
    return Moments(defined(float(mean)), defined(float(sd)))


def _notes(
    elements: Mapping[str, ElementRobustness], given: Contamination, seed: int
) -> Iterator[str]:
    studied = elements.values()
    if any(element.extreme_value is not None for element in studied):
        yield (
            f"Contaminated: {figure(100 * float(given.fraction.value))}% of the stresses and of "
            f"the strengths have {figure(given.spread)} times the sd (spread), or lie "
            f"{figure(given.shift)} sd nearer to the other side (shift)."
        )
        yield (
            "Extreme value: gumbel_max stress and gumbel_min strength of the same means and sds. "
            "Bolotin's bound is the chance that these lie on their own sides of the best threshold."
        )
    if any(element.needed_strength for element in studied):
        yield (
            "The strength needed is the mean before contamination, at the same sd. Elements under "
            "one target share it equally, so it is met when all of them have their strength."
        )
    if any(element.scatter for element in studied):
        yield (
            f"Scatter is simulated: {REPEATS:,} studies, with the seed {seed}, each fit both sides "
            "to the mean and sd of a sample. The distributions' kind is taken as known, and raw "
            "samples as normal."
        )
    if any(element.sensitivity for element in studied):
        yield "Overstress takes stress and strength as normal, and the fraction failing as exact."
