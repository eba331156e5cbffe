"""The report of ``srkit fit`` and ``srkit sensitivity``."""

import pandas as pd

from srkit.errors import quietly
from srkit.recruitment import prior_effect
from srkit.recruitment.curves import headline
from srkit.recruitment.fitting import distance_from_exact
from srkit.recruitment.result import Fit, Fits, as_fits
from srkit.report.figures import choices as choice_figures
from srkit.report.figures import fit as fit_figures
from srkit.report.figures import prior as prior_figures
from srkit.report.labels import quantity_name, whole_fish
from srkit.report.page import Report
from srkit.report.pages import power_scaling, recruitment_choices
from srkit.report.pages import recruitment_finding as words
from srkit.report.pages.prior_explorer import add_explorer
from srkit.report.pages.recruitment_counts import add_counts
from srkit.report.pages.recruitment_parts import MAX_DETAILED_STOCKS, section_of_one_fit
from srkit.report.words import listing, number, percent
from srkit.sampling.diagnostics import MAX_RHAT, MIN_ESS

_POSTERIOR = {
    "quantity": "Quantity",
    "mean": "Mean",
    "p10": "10%",
    "p25": "25%",
    "p50": "Median",
    "p75": "75%",
    "p90": "90%",
}


def report(result: Fit | Fits) -> Report:
    fits = as_fits(result)
    stocks, settings = fits.by_stock(), fits[0].settings
    kind = "fit" if len(fits) == len(stocks) else "prior sensitivity"
    subject = fits[0].stock if len(stocks) == 1 else f"{len(stocks)} stocks"
    report = Report(f"{subject}: stock-recruit {kind}")
    detailed = stocks if len(stocks) <= MAX_DETAILED_STOCKS else {}
    if len(stocks) > 1:
        _overview(report, fits, bool(detailed))
    for i, (stock, own) in enumerate(detailed.items(), 1):
        part = report.part(stock, i) if len(stocks) > 1 else report
        if len(stocks) > 1:
            part.section("Finding")
            part.text(*words.stock_finding(own), *recruitment_choices.finding(own))
        _one_stock(part, own, fits)
    report.section("Model")
    report.text(*describe_model(fits[0]))
    if settings.engine != "exact":
        report.code(fits[0].source, "The model as it was sampled:")
    report.record = {
        "seed": settings.seed,
        f"SHA-256 of {fits[0].brood.source}": fits[0].brood.sha256,
    }
    return report


def _overview(report: Report, fits: Fits, detailed: bool) -> None:
    report.section("All stocks")
    names = headline(fits.summary().dropna(subset="p50")["quantity"])
    name = "smsy" if "smsy" in names else names[0]
    report.figure(
        "stocks",
        prior_figures.stock_benchmarks(fits, name),
        f"{quantity_name(name)}: a dot for the median under each prior, on a line that spans all "
        "of their 80% intervals.",
    )
    report.table(words.benchmark_table(fits, True), "Posterior medians, with 80% intervals.")
    if not detailed:
        way = "fit it on its own"
        if fits[0].peers:  # a hierarchy cannot be fitted to one stock
            way = 'call srkit.write_report(srkit.load(FOLDER).by_stock()[STOCK], "stock.html")'
        report.text(f"For one stock's figures and checks, {way}.")


def _one_stock(report: Report, fits: Fits, among: Fits) -> None:
    """``among`` has every stock, since those of a hierarchy are reweighted together."""
    if fits[0].model.takes_count_error:
        add_counts(report, fits)
    else:
        _data(report, fits[0])
    report.section("Fitted curve")
    bands = "50% and 80% credible bands" if len(fits) == 1 else "its 80% credible band"
    caption = f"Median recruitment, with {bands}."
    if fits[0].model.yearly_ln_alpha() is not None or fits[0].brood.covariates:
        caption += " Productivity varies by year: the curve has that of the benchmarks."
    report.figure("curve", fit_figures.curve(fits), caption)
    report.figure(
        "prior_posterior",
        prior_figures.prior_posterior(fits),
        "Capacity before (dashed) and after (filled) seeing the data. Where the two coincide, the "
        "data have added nothing.",
    )
    _benchmarks(report, fits)
    _prior_effect(report, fits, among)
    recruitment_choices.add_choices(report, fits)
    _checks(report, fits)
    _diagnostics(report, fits)


def _data(report: Report, fit: Fit) -> None:
    brood = fit.brood
    roles = listing(f"{role} from '{column}'" for role, column in brood.columns.items())
    report.section("Data")
    report.text(
        f"{len(brood.used)} of {len(brood.table)} brood years in {brood.source} were fitted, "
        f"reading {roles}."
    )
    report.bullets(brood.notes())
    report.figure("data", fit_figures.brood_series(brood), "Counts by brood year.")
    counts = {"spawners": "Spawners", "recruits": fit_figures.recruits_name(brood)}
    covariates = {f"raw_{name}": name for name in brood.covariates}
    headers = {"year": "Brood year", **counts, **covariates, "left_out": "Left out"}
    shown = brood.table[list(headers)].assign(**{c: whole_fish(brood.table[c]) for c in counts})
    report.table(shown.rename(columns=headers), "The brood table as it was read.")


def _benchmarks(report: Report, fits: Fits) -> None:
    report.section("Benchmarks")
    if not fits[0].has_adults:
        report.text(
            f"The recruits are {fits[0].brood.recruit_unit}, so benchmarks that need "
            "adult returns in the spawners' unit are not given."
        )
    if len(fits) == 1:
        table = fits.summary()
        table = table.assign(quantity=table["quantity"].map(quantity_name))[list(_POSTERIOR)]
        if fits[0].prior.is_flat:  # the abundances then have no mean
            table = table.drop(columns="mean")
        report.table(
            table.rename(columns=_POSTERIOR),
            "The posterior of each quantity. Abundances are in the spawners' unit.",
        )
    else:
        report.table(words.benchmark_table(fits, True), "Posterior medians, with 80% intervals.")
    caption = "Medians, with 50% (box) and 80% (line) intervals."
    if fits.habitat_smax:
        caption += (
            " Red lines are the habitat capacity and the shares of it that stand in for 80% Smsy "
            "and Sgen."
        )
    report.figure("benchmarks", prior_figures.benchmarks(fits), caption)
    if share := max(fit._summary["share_undefined"].get("smsy", 0) for fit in fits):
        worst = " in the worst fit" if len(fits) > 1 else ""
        report.text(
            f"In some draws ({percent(share)}{worst}), ln α ≤ 0: the stock cannot replace itself. "
            "Seq, Smsy, Umsy and Sgen are summarised without those draws."
        )


def _prior_effect(report: Report, fits: Fits, among: Fits) -> None:
    report.section("How much the prior matters")
    explorer, cannot = fits[0]._explorer(among), fits[0].model.cannot
    if "prior-predictive" not in cannot and not fits[0].settings.flat_priors:
        report.figure(
            "prior_predictive",
            choice_figures.prior_predictive(fits),
            "Prior predictive check: curves drawn from the priors alone. The data should lie "
            "among them; if hardly a curve comes near, the priors and the data disagree.",
        )
    _map(report, fits, prior_effect.map_of(fits, explorer))
    if "power-scaling" not in cannot:
        with quietly():
            figure = prior_figures.power_scaling(prior_effect.power_scaling(fits))
        report.figure("power_scaling", figure, power_scaling.CAPTION)
    for use in sorted(cannot.keys() & {"prior-predictive", "power-scaling"}):
        report.text(f"There is no {use} check for this model: {cannot[use]}")
    if explorer is not None:
        add_explorer(report, explorer)


def _map(report: Report, fits: Fits, medians: pd.DataFrame) -> None:
    if not prior_figures.can_map(medians):
        report.text(
            "These draws are too few to map the benchmarks under other priors. A grid of priors, "
            "or more draws, would give that map."
        )
        return
    caption = (
        "Posterior medians under every lognormal prior in the range. Dots mark any that were "
        "fitted. Upright contours mean that the prior's centre decides."
    )
    if medians["refit"].any():
        caption += " Grey priors are beyond the reach of these draws, and need a fit of their own."
    if medians[~medians["refit"]].isna().to_numpy().any():
        caption += " Where it is blank, the stock cannot replace itself in most draws."
    report.figure("prior_map", prior_figures.prior_map(medians, fits), caption)


def _checks(report: Report, fits: Fits) -> None:
    fit = section_of_one_fit(report, "Residuals and predictive check", fits)
    if fit.model.yearly_ln_alpha() is not None:
        caption = "Productivity through time, with 50% and 80% bands."
        report.figure("productivity", fit_figures.productivity(fit), caption)
    report.figure(
        "residuals",
        fit_figures.residuals(fit),
        "Residuals with 80% intervals. Runs or trends through time point to changing productivity.",
    )
    report.figure(
        "predictive_check",
        fit_figures.predictive_check(fit),
        "Recruits simulated from the fit. About nine years in ten should lie on their thin line.",
    )


def _diagnostics(report: Report, fits: Fits) -> None:
    report.section("Diagnostics")
    if fits[0].settings.engine == "exact":
        report.text("The draws come straight from the exact posterior: no chain has to converge.")
        return
    table = pd.DataFrame(map(_convergence, fits))
    caption = (
        f"The worst value over all quantities. A fit passes with R-hat at most {MAX_RHAT}, "
        f"effective sample sizes (ESS) of {MIN_ESS} or more, and no divergence."
    )
    if fits[0].model.has_exact_form:
        distances = [*map(distance_from_exact, fits)]
        errors = [distance["errors"].abs().max() for distance in distances]
        shares = [d["share"].filter(headline(d.index)).abs().max() for d in distances]
        table["From exact"] = [f"{share:.1%}" for share in shares]
        table["In MC errors"] = [f"{error:.1f}" for error in errors]
        caption += (
            " The last columns give the largest distance of a main benchmark's median from the "
            "exact posterior's, and of any median in Monte Carlo standard errors."
        )
    report.table(table, caption)


def _convergence(fit: Fit) -> dict[str, object]:
    table = fit.summary()
    return words.prior_columns(fit) | {
        "R-hat": f"{table['rhat'].max():.3f}",
        "Bulk ESS": number(table["ess_bulk"].min()),
        "Tail ESS": number(table["ess_tail"].min()),
        "Divergences": int(fit.diverging.sum()),
        "Verdict": "FAILED" if fit.failures else "passed",
    }


def describe_model(fit: Fit) -> list[str]:
    s, model = fit.settings, fit.model
    remarks = model.remarks()
    if fit.brood.covariates:
        remarks.append(
            f"Covariates ({listing(fit.brood.covariates)}) are standardised: an effect is the "
            f"change in ln α per standard deviation, with the prior {model.priors['gamma']}. "
            "Benchmarks are at their means."
        )
    if s.smolt_survival:
        remarks.append(f"Smolts become adults at a fixed survival of {s.smolt_survival}.")
    return [
        f"{model.title}, with lognormal errors. {model.describe_priors()} Each fit has "
        f"{s.chains * s.draws:,} draws from the {s.engine} engine. Benchmarks are for "
        f"{'mean' if s.mean_recruitment else 'median'} recruitment.",
        *remarks,
        "Smax is the spawner abundance that gives the most recruits; Seq, the unfished "
        "equilibrium; Smsy, the abundance that gives the greatest sustained yield, at the "
        "harvest rate Umsy; and Sgen, the abundance that rebuilds to Smsy in one generation "
        "without fishing.",
    ]
