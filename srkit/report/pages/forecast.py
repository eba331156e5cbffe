"""The report of ``srkit forecast``."""

from collections.abc import Callable

import pandas as pd

from srkit.quantiles import QUANTILES
from srkit.recruitment.forecasting.result import Forecast
from srkit.recruitment.forecasting.runs import TOTAL
from srkit.recruitment.forecasting.season import CHOSEN
from srkit.recruitment.forecasting.simple import NAIVE
from srkit.report.figures import forecast as figures
from srkit.report.page import Report
from srkit.report.pages.recruitment_parts import MAX_DETAILED_STOCKS
from srkit.report.words import number, percent

_HEADERS = {
    "stock": "Stock",
    "year": "Year",
    "method": "Method",
    "age": "Age",
    **{name: f"{share:.0%}" for name, share in QUANTILES.items()},
    "p50": "Median",
    "years": "Seasons",
    "mre": "Mean error",
    "mae": "Mean absolute error",
    "mpe": "Mean error, as a share of the run",
    "rmse": "Root mean square error",
    "rank": "Mean rank",
    "coverage": "Runs within the 80% interval",
    "broods": "Broods",
    "intercept": "Intercept",
    "slope": "Slope",
    "sd": "Residual sd",
    "left_out": "Broods left out for a zero",
}
_IN_WORDS = {
    CHOSEN: "the methods chosen for each age",
    "LLY": "the naive rule that it will be like last year's (LLY)",
    "R1C": "the naive rule that it will be like that of one cycle ago (R1C)",
    "R2C": "the mean of the last two cycles (R2C)",
    "RAC": "the mean of all earlier cycles (RAC)",
}
_SCORES = ["method", "years", "mre", "mae", "mpe", "rmse", "rank", "coverage"]


def _shown(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    formats: dict[str, Callable[[float], str]] = dict.fromkeys(
        [*QUANTILES, "mre", "mae", "rmse"], number
    )
    formats |= {"mpe": "{:+z.0%}".format, "coverage": percent}
    written = {name: table[name].map(write) for name, write in formats.items() if name in columns}
    return table[columns].assign(**written).rename(columns=_HEADERS)


def _of(table: pd.DataFrame, stock: str, age: str | None = None) -> pd.DataFrame:
    rows = table[table["stock"] == stock]
    return rows if age is None else rows[rows["age"] == age]


def finding(result: Forecast) -> list[str]:
    leading = result.leading()
    if len(leading) > MAX_DETAILED_STOCKS:
        return [f"The runs of {len(leading)} stocks were forecast, each by its own leading method."]
    return [_stock_finding(result, str(stock), row) for stock, row in leading.iterrows()]


def _stock_finding(result: Forecast, stock: str, row: pd.Series) -> str:
    totals, scores = _of(result.table, stock, TOTAL), _of(result.scores, stock, TOTAL)
    method = _IN_WORDS.get(row["method"], f"the method ‘{row['method']}’")
    sentences = [
        f"{stock}: the {row['year']} run is forecast at {number(row['p50'])} by {method}. There "
        f"is one chance in ten that it is {number(row['p10'])} or less, and one in ten that it is "
        f"over {number(row['p90'])}."
    ]
    if pd.notna(row["rank"]):
        place = 1 + (scores["rank"] < row["rank"]).sum()
        sentences.append(
            f"In a hindcast of {row['years']:.0f} seasons this ranks "
            f"{'first' if place == 1 else f'number {place}'} of {len(scores)} methods. Its median "
            f"missed by {number(row['mae'])} on average, and its 80% interval held "
            f"{round(row['coverage'] * row['years'])} of the runs."
        )
    if len(totals) > 1:
        low, high = totals["p50"].min(), totals["p50"].max()
        sentences.append(f"The medians of all methods run from {number(low)} to {number(high)}.")
    runs = _of(result.runs, stock, TOTAL).set_index("year")["observed"]
    if row["year"] in runs:
        sentences.append(f"The run that came back was {number(runs[row['year']])}.")
    return " ".join(sentences)


def terminal(result: Forecast) -> list[str | pd.DataFrame]:
    totals = result.table[result.table["age"] == TOTAL].merge(result.scores, how="left")
    totals = totals.sort_values(["stock", "rank", "mae"], kind="stable")
    columns = ["stock", "method", *QUANTILES, *(["rank"] if len(result.scores) else [])]
    return ["\nTotal run:", _shown(totals, columns)]


def report(result: Forecast) -> Report:
    leading = result.leading()
    subject = leading.index[0] if len(leading) == 1 else f"{len(leading)} stocks"
    page = Report(f"{subject}: run forecast", record={"seed": result.seed})
    if len(leading) > 1:
        page.section("All stocks")
        shown = _shown(leading.reset_index(), ["stock", "year", "method", *QUANTILES, "coverage"])
        page.table(shown, "Each stock's total run, by its leading method.")
    for i, stock in enumerate(leading.index[:MAX_DETAILED_STOCKS], 1):
        part = page.part(stock, i) if len(leading) > 1 else page
        _forecast(part, result, stock)
        _hindcast(part, result, stock)
        _methods(part, result, stock)
    if len(leading) > MAX_DETAILED_STOCKS:
        page.text(
            f"Details are for the first {MAX_DETAILED_STOCKS} stocks; the CSV files have all."
        )
    return page


def _forecast(page: Report, result: Forecast, stock: str) -> None:
    rows = _of(result.summary(), stock)
    apart = ""
    if result.leading()["method"][stock] in NAIVE:
        apart = " Each row has the spread of its own past errors, so an age may exceed the total."
    page.section("Forecast")
    page.figure(
        "forecast",
        figures.forecast(result, stock),
        "The leading method's medians, with 50% (box) and 80% (line) intervals, on a log scale. "
        "About eight runs in ten should lie on their line.",
    )
    page.table(
        _shown(rows[rows["leading"]], ["age", *QUANTILES]),
        "The leading method, by age. A percentage is the chance of a run at or below the value. "
        f"Percentiles of the ages do not add up to those of the total.{apart}",
    )
    page.figure(
        "forecast_methods",
        figures.forecast_methods(result, stock),
        "The total run by every method. The leading one is orange.",
    )


def _hindcast(page: Report, result: Forecast, stock: str) -> None:
    scores = _of(result.scores, stock)
    if scores.empty:
        return
    page.section("Hindcast")
    page.text(
        "Each past season was forecast from the data before it alone: the fits, their default "
        "priors, the age shares, the regressions and the spread of the naive rules. An error is "
        "the median less the run. Methods are ranked on each of four measures, ignoring sign, and "
        "the ranks are averaged. Ranks ignore the intervals, so read the last column too. A few "
        "seasons seldom separate the best methods, and the winner's record flatters it."
    )
    page.table(_shown(_of(scores, stock, TOTAL), _SCORES), "The total run, best method first.")
    by_age = scores[scores["age"] != TOTAL]
    if by_age["age"].nunique() > 1:
        best = by_age.groupby("age").head(3)
        page.table(_shown(best, ["age", *_SCORES]), "The three best methods for each age.")


def _methods(page: Report, result: Forecast, stock: str) -> None:
    rows, siblings = _of(result.table, stock), _of(result.siblings, stock)
    page.section("Methods")
    page.bullets([f"{name}: {result.methods[stock][name]}" for name in rows["method"].unique()])
    if len(siblings):
        page.table(
            _shown(siblings, list(siblings.columns[1:])),
            "Sibling regressions of ln(fish at this age) on ln(fish a year younger). With a "
            "slope near or below zero, the younger fish tell little of the older.",
        )
    page.table(_shown(rows, ["method", "age", *QUANTILES]), "Every method, by age and in total.")
