"""Cold standby of lives that are so narrow that the rounding of time would spoil their integral.

Each life is a wait and a spread, as `life.repair.durations` has it. The waits are added, and only
the spreads are convolved. With p the switch, the group lasts for its first k members with the
chance p^(k - 1) (1 - p), and for all n of them with the chance p^(n - 1).
"""

from collections.abc import Sequence

import numpy as np

from relmodel.dynamic.solvers.convolution import ColdMember, ConvolutionSolver
from relmodel.life.curve import CERTAIN, Curve, Probability, Survival, Times
from relmodel.life.populations.mixture import Blend
from relmodel.life.repair.durations import Atoms, Delayed, split
from relmodel.numerics import Real

# The width of a life, as a part of its length, below which rounding shows in its density.
_NARROW = 1e-4


def has_narrow_life(members: Sequence[ColdMember]) -> bool:
    """Return whether a member is too narrow to be convolved as it stands."""
    quick = (member.curve for member in members if not member.is_slow)
    if not any(curve.landmarks().resolution < _NARROW for curve in quick):
        return False
    parts = [split(member.curve) for member in members]
    return all(part.spread for part in parts) and not all(part.is_broad for part in parts)


class NarrowConvolution(ConvolutionSolver):
    """The life of a cold standby group with a narrow member. Its numbers must not be arrays."""

    def __init__(self, members: Sequence[ColdMember], switch: Probability, what: str) -> None:
        super().__init__(members, switch, what)
        spreads, waits = [], []
        for member in members:
            atoms, spread = split(member.curve)
            assert spread is not None
            for _ in range(member.copies):
                spreads.append(ColdMember(spread, 1, member.is_slow))
                waits.append(atoms.time.item())
        chances: list[Real] = []
        sums: list[Curve] = []
        for count in range(1, len(spreads) + 1):
            chance = switch.value ** (count - 1)
            if count < len(spreads):
                chance = chance * switch.complement
            if chance:
                spread = spreads[0].curve
                if count > 1:
                    spread = ConvolutionSolver(spreads[:count], CERTAIN, what)
                chances.append(chance)
                sums.append(Delayed(Atoms(np.array([sum(waits[:count])]), np.ones(1)), spread))
        self._whole = Blend(chances, sums)

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return () if self._is_smooth else self._whole.breakpoints

    def at(self, times: Times) -> Survival:
        return self._whole.at(times)
