"""From a call's keywords to the capacity priors of each stock."""

from collections.abc import Callable
from itertools import product
from typing import Any, SupportsFloat

from srkit.errors import note, require
from srkit.io import choosing
from srkit.recruitment.brood import Brood
from srkit.recruitment.priors import GRID_SDS, CapacityPrior

# A flat prior on β stops where Smax is this many times smaller than the largest count.
FLAT_REACH = 100

Priors = Callable[[Brood], list[CapacityPrior]]


def listed(values: Any) -> list[Any]:
    """None, one value or several, as a list without repeats."""
    return list(dict.fromkeys(choosing.listed(values)))


def _checked(priors: list[Any]) -> list[CapacityPrior]:
    require(
        all(isinstance(prior, CapacityPrior) for prior in priors),
        "Give the prior as CapacityPrior(smax, sd), or CapacityPrior.uniform(cap).",
    )
    return priors


def _largest(stock: Brood) -> float:
    """The default centre. Say so where it comes from a year that is not fitted."""
    row = stock.largest_row
    if row["left_out"]:
        note(
            f"{row['stock']}: the default capacity prior rests on the largest spawner count, "
            f"{row['spawners']:,.6g} in {row['year']}, although that year is left out "
            f"({row['left_out']}). If the count is in doubt, set the prior's centre."
        )
    return float(row["spawners"])


def one_prior(
    prior: CapacityPrior | None,
    smax: SupportsFloat | None,
    sd: float | None,
    cap: float | None,
    flat: bool = False,
) -> Priors:
    if prior is not None:
        require(
            smax is None and sd is None and cap is None,
            "Give `prior=`, or else `smax_prior=`, `prior_sd=` and `smax_cap=`, not both.",
        )
        priors = _checked([prior])
        return lambda _: priors
    width = CapacityPrior.sd if sd is None else sd
    if flat and smax is None and cap is None and width == CapacityPrior.sd:
        return lambda stock: [CapacityPrior.flat(stock.largest_spawners / FLAT_REACH)]
    return lambda stock: [
        CapacityPrior(_largest(stock) if smax is None else float(smax), width, cap)
    ]


def _usual_centres(stock: Brood, habitat: float | None) -> list[float]:
    largest = _largest(stock)
    return [habitat, largest, 3 * largest] if habitat else [largest, 3 * largest]


def prior_grid(priors: Any, habitat: float | None, smax: Any, sd: Any, cap: float | None) -> Priors:
    """Centres × widths, then the priors that were listed. Those alone, if nothing else is given."""
    centres, sds = ([float(value) for value in listed(given)] for given in (smax, sd))
    own = _checked(listed(priors))
    crossed = not own or centres or sds or habitat or cap

    def grid(stock: Brood) -> list[CapacityPrior]:
        pairs = (
            product(centres or _usual_centres(stock, habitat), sds or GRID_SDS) if crossed else ()
        )
        found = listed([CapacityPrior(*pair, cap) for pair in pairs] + own)
        require(
            len({(prior.smax, prior.sd) for prior in found}) == len(found),
            "Two priors have the same centre and sd, by which a grid's tables tell them apart. "
            "Change one slightly, or fit it on its own.",
        )
        return found

    return grid
