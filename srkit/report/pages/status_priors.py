"""What a status owes to the capacity prior of its fit."""

import pandas as pd

from srkit.report.figures import status as figures
from srkit.report.labels import prior_names, whole_fish
from srkit.report.page import Report
from srkit.report.pages.stocks import headed
from srkit.report.words import listing, number, percent, span
from srkit.salmon import Status
from srkit.salmon.result import CHANCES
from srkit.salmon.tree import STATUSES


def tally(counts: pd.Series) -> str:
    under = listing(f"{status} under {count}" for status, count in counts.items())
    return f"{under} of the {counts.sum()} priors"


def finding(result: Status) -> list[str]:
    """Whether the choice of prior changes the advice, and where, for each unit with a fit."""
    lines = []
    for unit in result.units:
        if (chances := result.latest_probabilities(unit)).empty:
            continue
        ranges = [f"{s} {span(chances[f'p_{s.lower()}'], percent)}" for s in STATUSES]
        if (undefined := chances["p_undefined"]).max() >= 0.01:
            ranges.append(f"{span(undefined, percent)} that the stock cannot replace itself")
        name = f"{unit}: " if len(result.units) > 1 else ""
        text = f"With the fit's benchmarks, the probabilities in {chances['year'].iloc[0]} are "
        lines.append(f"{name}{text}{listing(ranges)}. {_prior_effect(result, unit)}".strip())
        if len(rows := _tipping_rows(result, unit)):
            lines.append(name + _tipping(rows))
    return lines


def _prior_effect(result: Status, unit: str) -> str:
    chances, counts = result.latest_probabilities(unit), result.likeliest(unit)
    if len(chances) == 1:
        return ""
    if len(counts) == 1:
        return f"{counts.index[0]} is the most probable status under all {len(chances)} priors."
    text = "The prior changes the advice"
    is_told = len(result.units) == 1 and counts.to_dict() == result.status_by_prior(unit).to_dict()
    text += "." if is_told else f": the most probable status is {tally(counts)}."
    if "Red" in counts:
        text += f" Red is likeliest with {prior_names(chances)[chances['p_red'].argmax()]}."
    return text


def _tipping_rows(result: Status, unit: str) -> pd.DataFrame:
    table = result.tipping_points
    return pd.DataFrame() if table is None else table[table["unit"] == unit]


def _tipping(rows: pd.DataFrame) -> str:
    from srkit.report.pages.prior_explorer import centres_tried

    judged, year = rows.dropna(subset="lowest"), rows["year"].iloc[0]
    if judged.empty:
        return f"No tipping point of the status can be given. {centres_tried(rows)}"
    if judged["centre"].isna().all() and judged["below"].nunique() == 1:
        return (
            f"There is no tipping point: at the fit's median benchmarks, the status in {year} is "
            f"{judged['below'].iloc[0]} at every prior centre. {centres_tried(rows)}"
        )
    widths = [f"at prior sd {sd:g} {_turns(own)}" for sd, own in judged.groupby("prior_sd")]
    return (
        f"Tipping points of the status in {year}, at the fit's median benchmarks, as the prior's "
        f"centre rises: {'; '.join(widths)}. {centres_tried(rows)}"
    )


def _turns(rows: pd.DataFrame) -> str:
    if rows["centre"].isna().all():
        return f"it stays {rows['below'].iloc[0]}"
    turns = (f"to {row.above} at {number(row.centre, 2)}" for row in rows.itertuples())
    return f"it turns from {rows['below'].iloc[0]} {listing(turns)}"


def add_probabilities(report: Report, result: Status, unit: str, suffix: str) -> None:
    if (chances := result.latest_probabilities(unit)).empty:
        return
    report.figure(
        f"status_probability{suffix}",
        figures.status_probability(result, unit),
        "The probability of each status with Sgen and 80% of Smsy as benchmarks, under each "
        "prior. Spawner counts are taken as exact. Undefined: the stock cannot replace itself.",
    )
    limits, shares = chances[["lower", "upper"]], chances[list(CHANCES)]
    shown = headed(
        chances.assign(
            prior=prior_names(chances), **limits.apply(whole_fish), **shares.map(percent)
        ),
        prior="Capacity prior",
        year="Year",
        **CHANCES,
        lower="Sgen (spawners)",
        upper="80% Smsy (spawners)",
        status="Status",
        converged="Converged",
    )
    report.table(shown, "The last year, with the status at each prior's median benchmarks.")


def add_own_prior(report: Report, result: Status, unit: str) -> None:
    if unit not in result.explorers:
        return
    from srkit.report.pages.prior_explorer import add_explorer

    explorer, year = result.explorers[unit], _tipping_rows(result, unit)["year"].iloc[0]
    labels = {key: f"Chance of {name} in {year}" for key, name in CHANCES.items()}
    labels["p_undefined"] = "Chance that the stock cannot replace itself"
    if not explorer.bins.chances["p_undefined"].any():
        del labels["p_undefined"]
    add_explorer(report, explorer, labels)
