"""What a fit advises, who decided it, and why it may deserve caution."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from srkit.recruitment.curves import HEADLINE, LABELS
from srkit.recruitment.fitted import Fitted
from srkit.recruitment.models import DEFAULT
from srkit.result import Advice

# Prior weights below and above which the data, or the prior, is said to decide.
DATA_DECIDE, PRIOR_DECIDES = 0.25, 0.5
# Past this posterior sd of ln β, the data barely bound the capacity from above, and a larger prior
# centre moves it far more than the weight suggests.
WELL_BOUNDED = 0.25
# Draws press against a bound if this share of them lies within NEAR of it.
PRESSING, NEAR = 0.025, 0.1


def verdict(fits: Sequence[Fitted]) -> str:
    """Who decides the capacity: "the data", "the prior" or "both"."""
    weights = [fit.prior_weight for fit in fits]
    spread = max(fit.model.ln_beta.std() for fit in fits)
    if max(weights) < DATA_DECIDE and spread < WELL_BOUNDED:
        return "the data"
    return "the prior" if np.median(weights) > PRIOR_DECIDES else "both"


def how_far_apart(values: pd.Series) -> str:
    ratio = values.max() / values.min()
    return f"{ratio:.1f}-fold" if ratio > 1.5 else f"{ratio - 1:.0%} apart"


def benchmark_advice(fits: Sequence[Fitted], subject: str) -> Iterator[Advice]:
    """One stock's benchmarks. Under several priors: the middle median, in the widest interval."""
    table = pd.concat([fit._summary for fit in fits])
    model = fits[0].model
    labels = {**LABELS, **model.labels}
    for name in (*HEADLINE, "umsy", *model.further_benchmarks):
        if name not in fits[0]._summary.index:
            continue
        rows = table[table.index == name]
        if rows["share_undefined"].max() >= 0.5:
            yield Advice(subject, labels[name], "none: the stock may not replace itself")
            continue
        if len(fits) == 1:
            interval = "80% credible"
            effect = f"capacity follows {fits[0].prior_weight:.0%} of a shift in its prior"
        else:
            interval = "80% credible, over all priors"
            effect = f"medians {how_far_apart(rows['p50'])} across {len(fits)} priors"
        numbers = float(rows["p50"].median()), float(rows["p10"].min()), float(rows["p90"].max())
        error = float(rows["mcse_p50"].median())
        yield Advice(subject, labels[name], *numbers, interval, error, effect)
    if model.basis:
        yield Advice(subject, "Basis", model.basis)


def cautions(fit: Fitted) -> Iterator[str]:
    # A comparison or a forecast has several models of one stock under one prior.
    which = "" if fit.settings.model == DEFAULT else f"{fit.settings.model}, "
    name, model = f"{fit.stock} ({which}prior {fit.prior})", fit.model
    if (fit.settings.engine != "exact" or fit.diverging.size < 1000) and fit.failures:
        yield (
            f"{name} failed its diagnostics: {'; '.join(fit.failures)}. Do not rely on it: raise "
            "`draws=`, `tune=` or `target_accept=`."
        )
    if model.has_adults and (share := np.mean(model.benchmark_ln_alpha() <= 0)) >= 0.01:
        yield (
            f"{name}: in {share:.0%} of draws the stock cannot replace itself (ln α ≤ 0), so Seq, "
            "Smsy, Umsy and Sgen do not exist. Their summaries describe the other draws only."
        )
    for bound, near in pressing(fit).items():
        yield (
            f"{name}: the draws press against the prior's {bound}, with {near:.0%} of them within "
            f"{NEAR:.0%} of it. The {bound}, not the data, limits the benchmarks: justify it, or "
            "try another."
        )
    yield from _units(fit)
    yield from (f"{fit.stock}: {text}" for text in model.cautions())


def pressing(fit: Fitted) -> dict[str, float]:
    """The share of draws near each bound of the prior, where that is many."""
    smax = np.exp(-fit.model.ln_beta)
    shares = {
        "cap": np.mean(smax > (1 - NEAR) * (fit.prior.cap or np.inf)),
        "floor": np.mean(smax < (1 + NEAR) * fit.prior.floor),
    }
    return {bound: float(share) for bound, share in shares.items() if share >= PRESSING}


def _units(fit: Fitted) -> Iterator[str]:
    if not 1 / 100 < fit.prior.smax / fit.brood.largest_spawners < 100:
        yield (
            f"{fit.stock}: the prior centre {fit.prior.smax:,.6g} is far from the largest spawner "
            f"count, {fit.brood.largest_spawners:,.6g}. Check that both are in the same unit."
        )
    if fit.brood.recruit_unit not in ("", "smolts"):
        level, prior = np.median(fit.model.log_ratio()), fit.settings.ln_alpha_prior
        if abs(level - prior.mean) > 2 * prior.sd:
            yield (
                f"{fit.stock}: in these units ln(R/S) is about {level:.1f}, far from the prior of "
                f"ln α, {prior}. That biases Smax: move the prior, or give `recruit_factor=`."
            )
        return
    ratio = np.exp(np.median(fit.model.log_ratio()))
    # Smax too depends on the ratio's unit, through the prior on ln α.
    low, high = (1, 3000) if fit.brood.smolts else (1 / 20, 30)
    if not low < ratio < high:
        remedy = "" if fit.brood.smolts else "; if the recruits are juveniles, give `smolts=True`"
        yield (
            f"{fit.stock}: the median year has {ratio:.3g} recruits per spawner. Check that both "
            f"are in the same unit{remedy}."
        )
