"""The lives that a model can name."""

from relmodel.life.distribution import Distribution
from relmodel.life.distributions.exponential import Exponential
from relmodel.life.distributions.fixed import Fixed
from relmodel.life.distributions.gamma import Gamma
from relmodel.life.distributions.gumbel import GumbelMax, GumbelMin
from relmodel.life.distributions.normal import Lognormal, Normal
from relmodel.life.distributions.weibull import Weibull

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    kind.name: kind
    for kind in (Fixed, Exponential, Weibull, Normal, Lognormal, Gamma, GumbelMin, GumbelMax)
}
