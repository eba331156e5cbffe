"""The report of herds' monitored survival, recruitment and growth."""

import calendar
from typing import Any

import pandas as pd
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown

from srkit.monitoring.observed import growth_years
from srkit.monitoring.result import HerdMonitoring
from srkit.report.figures import monitoring as figures
from srkit.report.page import Report
from srkit.report.words import cell, listing, percent

MAX_HERDS = 6
MAX_COLUMNS = 4  # of intervals, on a page
# A difference this large in the chance of decline would change what is said of a herd.
NOTABLE_CHANCE = 0.1
_MAIN = {
    "mean_lambda": "Mean λ",
    "p_decline": "Chance of decline",
    "overall_change": "Cows at the end, per cow at the start",
    "mean_survival": "Mean survival",
    "mean_recruitment": "Mean calves per 100 cows",
}
_LONG_RUN = {
    "expected_survival": "Long-run survival",
    "expected_recruitment": "Long-run calves per 100 cows",
    "expected_lambda": "Long-run λ",
    "mu_survival": "Survival before truncation (μ)",
    "mu_recruitment": "Calves per 100 cows before truncation (μ)",
    "mu_lambda": "λ from μ",
}
_OTHERS = {
    "mean_lambda_no_month": "Mean λ, without month effects",
    "p_decline_no_month": "Chance of decline, without month effects",
    "survival_yearly_sd": "SD of survival between years",
    "recruitment_yearly_sd": "SD of calves per 100 cows between years",
    "survival_trend": "Yearly change in the logit of survival",
    "recruitment_trend": "Yearly change in the logit of recruitment",
    "female_share": "Share of females among adults",
}
_NATIONAL = "the national model (Johnson et al. 2020, Hughes et al. 2025)"
_COUNTS = {"months": "Months", "collars": "Mean collars", "deaths": "Deaths"}
_COUNTS |= {"females": "Females seen", "calves": "Calves seen"}


def finding(result: HerdMonitoring) -> list[str]:
    told = []
    for herd in result.herds[:MAX_HERDS]:
        rows = _by_quantity(result, herd)
        told.append(" ".join([*_growth(result, herd, rows), _rates(herd, rows), *_trends(rows)]))
        told += _convention(herd, rows) + _prior(result, herd)
    if len(result.herds) > MAX_HERDS:
        told.append(f"These are the first {MAX_HERDS} of {len(result.herds)} herds.")
    return told


def terminal(result: HerdMonitoring) -> list[pd.DataFrame]:
    return [_table(result.summary(), _MAIN)]


def report(result: HerdMonitoring) -> Report:
    page = Report("Herd monitoring", record={"seed": result.settings["seed"]})
    page.section("Estimates")
    page.table(
        _table(result.summary(), _MAIN | _LONG_RUN | _OTHERS),
        "Medians and 95% intervals. A mean is over the years that were monitored, and mean λ is "
        "geometric. A long-run rate is what further years would average, so it is less certain.",
    )
    for i, herd in enumerate(result.herds[:MAX_HERDS], 1):
        _herd(page.part(herd, i) if len(result.herds) > 1 else page, result, herd)
    page.section("Method")
    page.bullets(_assumptions(result))
    checks = result.convergence()
    page.text(
        f"The largest R-hat is {checks['rhat'].max():.3f}, and the smallest effective sample size "
        f"is {checks[['ess_bulk', 'ess_tail']].min().min():,.0f}."
    )
    if result.settings["model"] == "logit":
        page.code(result.source, "The models as they were sampled:")
    return page


def review(step: str, record: dict[str, Any]) -> list[Any]:
    return [
        code(f"monitored = srkit.load({step!r})\nmonitored.summary()"),
        code("srkit.plot.herd_rates(monitored, monitored.herds[0])"),
        markdown("### The counts, and the rates that each year gives on its own"),
        code("monitored.observed"),
        markdown("### Diagnostics"),
        code("monitored.convergence()"),
    ]


def _herd(page: Report, result: HerdMonitoring, herd: str) -> None:
    page.section("Year by year")
    page.figure(
        "rates",
        figures.herd_rates(result, herd),
        "Medians, with 50% and 95% intervals. A year with few animals is drawn towards the others, "
        "so a year without deaths does not have a survival of 1.",
    )
    if len(growth_years(result.observed, herd)):
        page.figure(
            "change",
            figures.herd_change(result, herd),
            "The change that these rates imply, with 50% and 95% bands. It is not a count.",
        )
    page.table(_years(result, herd), "The counts, and each year's median and 95% interval.")
    if "prior" in result.draws:
        page.section("How much the prior matters")
        caption = "Long-run rates: medians, with 50% and 95% intervals."
        page.figure("priors", figures.herd_priors(result, herd), caption)
        rows = result.prior_comparison()
        rows = rows[rows["herd"] == herd].replace({"source": figures.SOURCES})
        page.table(_table(rows, _MAIN | _LONG_RUN, "source"), "Medians and 95% intervals.")


def _by_quantity(result: HerdMonitoring, herd: str) -> dict[str, pd.Series]:
    table = result.summary()
    return {row["quantity"]: row for _, row in table[table["herd"] == herd].iterrows()}


def _interval(row: pd.Series, label: str = "") -> str:
    if row["quantity"].startswith("p_"):
        return percent(min(max(row["p50"], 1e-9), 1 - 1e-9))  # draws cannot show certainty
    is_calves = "recruitment" in row["quantity"] and not row["quantity"].endswith("trend")
    show = ("{:.1f}" if is_calves else "{:.3f}").format
    return f"{show(row['p50'])} ({label}{show(row['lower'])} to {show(row['upper'])})"


def _table(rows: pd.DataFrame, titles: dict[str, str], by: str = "herd") -> pd.DataFrame:
    """A row for each quantity that has a title. Many herds have a row each instead."""
    rows = rows[rows["quantity"].isin(titles)]
    cells = rows.assign(cell=[_interval(row) for _, row in rows.iterrows()])
    table = cells.pivot(index="quantity", columns=by, values="cell")[list(rows[by].unique())]
    table = table.loc[[name for name in titles if name in table.index]].rename(index=titles)
    if table.shape[1] > MAX_COLUMNS:
        return table.iloc[: len(_MAIN)].T.rename_axis("Herd").reset_index()
    return table.rename_axis("Quantity").reset_index()


def _years(result: HerdMonitoring, herd: str) -> pd.DataFrame:
    yearly, counts = result.yearly(), result.observed
    table = (
        counts[counts["herd"] == herd].set_index("year")[list(_COUNTS)].dropna(axis=1, how="all")
    )
    parts = [table.round().rename(columns=_COUNTS)]
    for name, title in figures.TITLES.items():
        rows = yearly[(yearly["herd"] == herd) & (yearly["quantity"] == name)]
        if len(rows):
            cells = [_interval(row) for _, row in rows.iterrows()]
            parts.append(pd.DataFrame({title: cells}, rows["year"]))
    return pd.concat(parts, axis=1).sort_index().rename_axis("Caribou year").reset_index()


def _growth(result: HerdMonitoring, herd: str, rows: dict[str, pd.Series]) -> list[str]:
    if "mean_lambda" not in rows:
        return []
    years, change = growth_years(result.observed, herd), rows["overall_change"]["p50"] - 1
    when = f"From {years[0]} to {years[-1]}" if len(years) > 1 else f"In {years[0]}"
    return [
        f"{when}, the mean growth rate (λ) of {herd} was "
        f"{_interval(rows['mean_lambda'], '95% interval ')}, which amounts to about "
        f"{abs(change):.0%} {'fewer' if change < 0 else 'more'} cows. The chance that it declined "
        f"is {_interval(rows['p_decline'])}."
    ]


def _rates(herd: str, rows: dict[str, pd.Series]) -> str:
    units = {"mean_survival": "survival of cows averaged {}"}
    units["mean_recruitment"] = "there were {} calves per 100 cows"
    told = listing(
        text.format(_interval(rows[name])) for name, text in units.items() if name in rows
    )
    return f"In {'those years' if 'mean_lambda' in rows else herd}, {told}."


def _trends(rows: dict[str, pd.Series]) -> list[str]:
    told = []
    for rate in ("survival", "recruitment"):
        if (row := rows.get(f"{rate}_trend")) is not None:
            way = "rose" if row["p50"] > 0 else "fell"
            if row["lower"] < 0 < row["upper"]:
                way = "shows no clear trend"
            told.append(f"{rate.capitalize()} {way} over the years.")
    return told


def _convention(herd: str, rows: dict[str, pd.Series]) -> list[str]:
    """What bboutools would say, where that is another conclusion."""
    if "mean_lambda_no_month" not in rows:
        return []
    ours, theirs = rows["p_decline"]["p50"], rows["p_decline_no_month"]["p50"]
    if abs(ours - theirs) < NOTABLE_CHANCE and (ours > 0.5) == (theirs > 0.5):
        return []
    return [
        f"By the convention of bboutools, the mean λ of {herd} is "
        f"{_interval(rows['mean_lambda_no_month'])}, and the chance of decline "
        f"{_interval(rows['p_decline_no_month'])}. It raises a typical month's survival to the "
        "twelfth power, which misses the deaths that are concentrated in a few months. The figures "
        "above multiply the twelve months' own rates."
    ]


def _prior(result: HerdMonitoring, herd: str) -> list[str]:
    if "prior" not in result.draws:
        return []
    table = result.prior_comparison().query("herd == @herd")
    name = next(n for n in ("expected_lambda", *_LONG_RUN) if n in set(table["quantity"]))
    told = {row["source"]: _interval(row) for _, row in table.query("quantity == @name").iterrows()}
    return [
        f"{_LONG_RUN[name]} of {herd}: {told['posterior']} with the prior, and "
        f"{told['data alone']} without it."
    ]


def _assumptions(result: HerdMonitoring) -> list[str]:
    settings = result.settings
    lines = [
        f"A caribou year starts in {calendar.month_name[settings['year_start']]}, and is named for "
        "its start.",
        "λ = survival × (1 + calves per 100 cows / 200): half of the calves are female, and no "
        "animal enters or leaves. Collared cows are taken to survive as others do.",
    ]
    if "recruitment" in result.draws["posterior"]:
        share = f"{settings['female_share']:.0%}"
        if "female_share" in result.draws["posterior"]:
            share = "the estimated share"
        lines.append(f"Half of the yearlings, and {share} of the unsexed adults, count as females.")
    if settings["bias"] != 1:
        lines.append(f"In λ, recruitment is multiplied by {settings['bias']:.3f} for survey bias.")
    if settings["model"] == "beta":
        lines.append(
            "Each year's rate is a truncated beta about a mean μ that follows disturbance, as in "
            "caribouMetrics, which reports μ. The long-run rates here allow for the truncation."
        )
    elif len(result.herds) > 1:
        lines.append("The herds share how much years and months vary, and nothing else.")
    for rate, name in settings["priors"].items():
        lines.append(f"The prior of {rate} is from {_NATIONAL if name == 'national' else name}.")
    for herd, row in result.disturbance.dropna(axis=1, how="all").iterrows():
        if len(row):
            values = listing(f"‘{name}’ is {cell(value)}" for name, value in row.items())
            lines.append(f"The latest disturbance of {herd}: {values}.")
    return lines
