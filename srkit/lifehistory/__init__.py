"""Vital rates from field data: growth, mortality, stage transitions and habitat."""

from srkit.lifehistory.allometry import density_from_weight, max_lambda_from_weight
from srkit.lifehistory.density import DensityCurve, density_area
from srkit.lifehistory.estimate import Curve, Estimate
from srkit.lifehistory.groups import GroupedCurve
from srkit.lifehistory.growth import biphasic_growth, length_weight, von_bertalanffy
from srkit.lifehistory.habitat import HabitatCurve, habitat_abundance, habitat_quantile
from srkit.lifehistory.mortality import catch_curve, mortality_from_growth, mortality_from_longevity
from srkit.lifehistory.transitions import Transitions, growth_transitions

__all__ = [
    "Curve",
    "DensityCurve",
    "Estimate",
    "GroupedCurve",
    "HabitatCurve",
    "Transitions",
    "biphasic_growth",
    "catch_curve",
    "density_area",
    "density_from_weight",
    "growth_transitions",
    "habitat_abundance",
    "habitat_quantile",
    "length_weight",
    "max_lambda_from_weight",
    "mortality_from_growth",
    "mortality_from_longevity",
    "von_bertalanffy",
]
