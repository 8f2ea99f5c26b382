"""How the state of one part bears on a block that holds it."""

from typing import NamedTuple


class Influence(NamedTuple):
    """The block's R and Q when the part has failed and when it is perfect, and their difference."""

    works_if_failed: float
    fails_if_failed: float
    works_if_perfect: float
    fails_if_perfect: float
    birnbaum: float

    def then(self, outer: "Influence") -> "Influence":
        """The influence on a further block, through this one. Nothing is subtracted."""

        def mix(works: float, fails: float) -> tuple[float, float]:
            return (
                works * outer.works_if_perfect + fails * outer.works_if_failed,
                works * outer.fails_if_perfect + fails * outer.fails_if_failed,
            )

        return Influence(*mix(*self[:2]), *mix(*self[2:4]), self.birnbaum * outer.birnbaum)


ITSELF = Influence(0.0, 1.0, 1.0, 0.0, 1.0)
