"""How far allowing for counting error moves the benchmarks."""

from dataclasses import replace

from srkit.recruitment.brood import MIN_YEARS
from srkit.recruitment.fitted import Fitted
from srkit.recruitment.models import DEFAULT
from srkit.recruitment.pooling import exact_fit


def with_exact_counts(fit: Fitted) -> Fitted | None:
    """The plain Ricker fit to the counts as they are; None if too few broods are complete."""
    counted = fit.model.counted_broods()
    if len(counted.used) < MIN_YEARS:
        return None
    settings = replace(fit.settings, model=DEFAULT, priors={})
    return exact_fit(replace(fit, brood=counted, settings=settings), fit.prior, 2**13)
