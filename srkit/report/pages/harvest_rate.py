"""The report on past harvest rates."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import each_stock, headed, with_limit
from srkit.report.words import percent
from srkit.salmon import HarvestRates


def finding(years: HarvestRates) -> list[str]:
    lines = each_stock(years, _harvest)
    if _is_summed(years):
        lines.append(
            "The run is spawners plus catch. If fish also died on the way, the run was larger and "
            "the harvest rate lower."
        )
    return lines


def _is_summed(years: HarvestRates) -> bool:
    return years["run"].equals(years["spawners"] + years["catch"])


def _harvest(rows: pd.DataFrame) -> str:
    rates = rows.set_index("year")["harvest_rate"].dropna()
    if rates.empty:
        return "No year has both a catch and a run, so the harvest rate is unknown."
    text = f"The harvest rate was {percent(rates.iloc[-1])} in {rates.index[-1]}."
    if len(rates) > 1:
        text += (
            f" It averaged {percent(rates.mean())} over {len(rates)} years, and peaked at "
            f"{percent(rates.max())} in {rates.idxmax()}."
        )
    return text


def terminal(years: HarvestRates) -> list[pd.DataFrame]:
    return []


def report(years: HarvestRates) -> Report:
    report = Report("Harvest rate")
    report.section("Catch as a share of the run")
    caption = with_limit("Harvest rate by year.", years)
    report.figure("harvest_rate", figures.harvest_rate(years), caption)
    shown = headed(
        years.assign(**years[["harvest_rate", "total_mortality"]].map(percent)),
        year="Year",
        spawners="Spawners",
        catch="Catch",
        run="Run",
        harvest_rate="Harvest rate",
        **({} if _is_summed(years) else {"total_mortality": "Did not spawn"}),
    )
    report.table(shown, "Harvest by year (harvest.csv).")
    return report
