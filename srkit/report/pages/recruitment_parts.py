"""What the reports of stock-recruit fits share."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from srkit.recruitment.models import MODELS
from srkit.recruitment.result import Fit, Fits
from srkit.report.figures.fit import typical
from srkit.report.page import Report

# Past this many stocks, a report gives no figures of each.
MAX_DETAILED_STOCKS = 6


def section_of_one_fit(report: Report, title: str, fits: Fits) -> Fit:
    """Open a section that shows one fit of a grid, and say which."""
    fit = typical(fits)
    report.section(title)
    if len(fits) > 1:
        report.text(f"These are for one of the capacity priors: {fit.prior}.")
    return fit


def figure_per_stock(
    title: str,
    name: str,
    table: pd.DataFrame,
    figure: Callable[[pd.DataFrame], Figure],
    caption: str,
) -> Report:
    stocks = {str(stock): rows for stock, rows in table.groupby("stock")}
    models = (MODELS[m].title if m in MODELS else m for m in table["model"].unique())
    report = Report(title, record={"model": "; ".join(models)})
    for i, (stock, rows) in enumerate(list(stocks.items())[:MAX_DETAILED_STOCKS], 1):
        report.section(stock)
        report.figure(f"{name}-{i}" if len(stocks) > 1 else name, figure(rows), caption)
    if len(stocks) > MAX_DETAILED_STOCKS:
        report.text(f"Figures are for the first {MAX_DETAILED_STOCKS} stocks; the CSV has all.")
    return report
