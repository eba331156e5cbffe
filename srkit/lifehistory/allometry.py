"""What body size alone says of a population."""

import math

import numpy as np
from numpy.typing import ArrayLike

from srkit.errors import require, suggests_keywords
from srkit.lifehistory.estimate import Estimate, Quantity
from srkit.lifehistory.shapes import growth_rate
from srkit.result import analysis

_GRAMS = {"g": 1, "kg": 1000}


@analysis
def max_lambda_from_weight(weight: ArrayLike, *, unit: str, log_sd: float = 0.52) -> Estimate:
    """A fish population's greatest yearly growth: ``r`` = 2.64·W^−0.35, and ``max_lambda`` = eʳ.

    The relationship is loose. For a cautious model, take the lower limit of the summary.

    Parameters
    ----------
    weight, unit
        An adult's weight, in ``"g"`` or ``"kg"``; or the weight at each adult age, whose geometric
        mean is used.
    log_sd
        The standard deviation of ln r around the relationship. The default was set so that the
        lower limits for the darter report's three rivers average its 2.49. The regression behind
        the relationship, on 53 fish communities, has prediction limits of the same width (0.49 to
        0.55, from 0.5 g to 1 kg).

    References
    ----------
    Randall and Minns (2000), as applied in Fisheries and Oceans Canada's recovery potential
    modelling of the river darter, equation 6. The communities are those of Randall et al. (1995).

    Examples
    --------
    >>> round(max_lambda_from_weight(1, unit="g")["r"], 2)
    2.64
    """
    require(0 <= log_sd < math.inf, "`log_sd=` cannot be negative.")
    typical = float(np.exp(np.log(_in_grams(weight, unit)).mean()))
    return Estimate(
        "Greatest growth from body weight",
        {"max_lambda": Quantity(0, growth_rate), "r": Quantity(0, np.exp)},
        np.log([2.64 * typical**-0.35]),
        np.array([[log_sd**2]]),
        math.inf,
        {"weight_g": typical, "log_sd": log_sd},
    )


@suggests_keywords
def density_from_weight(weight: float, *, unit: str) -> float:
    """Fish per m², from their mean weight in ``"g"`` or ``"kg"``: 79,143·W^−0.96 per hectare.

    The relationship is for whole fish communities. One species is usually far sparser, so the
    habitat that follows from it may be far too little.

    References
    ----------
    Randall et al. (1995), as applied in Fisheries and Oceans Canada's recovery potential modelling
    of the river darter, equation 13.

    Examples
    --------
    >>> round(density_from_weight(1.31, unit="g"), 1)
    6.1
    """
    grams = _in_grams(weight, unit)
    require(grams.size == 1, "Give one weight: the mean of the fish.")
    return 79_143 * grams.item() ** -0.96 / 10_000


def _in_grams(weight: ArrayLike, unit: str) -> np.ndarray:
    require(unit in _GRAMS, f"`unit=` is 'g' or 'kg', not {unit!r}.")
    grams = np.atleast_1d(np.asarray(weight, float)) * _GRAMS[unit]
    require(grams.size and ((grams > 0) & np.isfinite(grams)).all(), "Weights must be above 0.")
    return grams
