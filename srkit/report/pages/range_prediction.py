"""The report of the rates that a regression predicts for new ranges."""

import pandas as pd

from srkit.disturbance.ranges.prediction import RangePrediction
from srkit.report.figures.metareg import range_predictions
from srkit.report.page import Report
from srkit.report.pages.metareg import add_coefficients, per_100
from srkit.report.words import number, percent

MAX_TOLD = 3


def finding(prediction: RangePrediction) -> list[str]:
    herd, model = _for_a_herd(prediction), prediction.model
    order, sentences = herd["response"]["p50"].argsort().to_numpy(), []
    if len(order) > MAX_TOLD:
        sentences.append(f"Of {len(order)} ranges, these are the lowest and the highest.")
        order = order[[0, -1]]
    for i in order:
        rate = herd["response"].iloc[i]
        told = f"For a herd in {rate['range']}, {model.response} is predicted at "
        told += _interval(rate, "95% interval ", per_100(model))
        if "lambda" in herd:
            growth = herd["lambda"].iloc[i]
            told += f" and λ at {_interval(growth)}; the chance that λ is at least 1 is "
            told += percent(growth["p_at_least_1"])
        sentences.append(told + ".")
    return [" ".join(sentences)]


def terminal(prediction: RangePrediction) -> list[pd.DataFrame]:
    return [_range_table(prediction)]


def report(prediction: RangePrediction) -> Report:
    page = Report(f"Predicted {prediction.model.response}", record={"seed": prediction.seed})
    page.section("Predictions")
    caption = "A new herd's long-run rates: medians, with 50% and 95% intervals."
    if prediction.extrapolated.any():
        caption += " Red marks an extrapolation."
    page.figure("predictions", range_predictions(prediction), caption)
    page.table(
        _range_table(prediction),
        "Medians and 95% intervals for a new herd. predictions.csv has other quantiles, and the "
        "uncertainty of the line alone.",
    )
    page.section("Models and assumptions")
    notes = []
    for one in (prediction.model, prediction.survival):
        if isinstance(one, int | float):
            notes.append(f"Survival is held at {one:g}, so its own uncertainty is left out of λ.")
        elif one is not None:
            add_coefficients(page, one)
            notes += one.notes
    if prediction.survival is not None:
        notes.append("λ = survival × (1 + calves per 100 cows / 200); the two vary independently.")
    page.bullets(list(dict.fromkeys(notes)))
    return page


def _for_a_herd(prediction: RangePrediction) -> dict[str, pd.DataFrame]:
    table = prediction.summary().query("level == 'herd'")
    return {str(quantity): rows for quantity, rows in table.groupby("quantity")}


def _interval(row: pd.Series, label: str = "", unit: str = "") -> str:
    show = number if row["quantity"] == "response" else "{:.3f}".format
    middle, low, high = (show(row[column]) for column in ("p50", "lower", "upper"))
    return middle + unit if low == high else f"{middle}{unit} ({label}{low} to {high})"


def _range_table(prediction: RangePrediction) -> pd.DataFrame:
    titles = {"response": prediction.model.response, "survival": "survival", "lambda": "λ"}
    table, herd = prediction.ranges.reset_index(), _for_a_herd(prediction)
    for quantity in (quantity for quantity in titles if quantity in herd):
        table[titles[quantity]] = [_interval(row) for _, row in herd[quantity].iterrows()]
    if "lambda" in herd:
        table["chance of λ ≥ 1"] = herd["lambda"]["p_at_least_1"].map(percent).to_numpy()
    outside = prediction.extrapolated
    return table.assign(extrapolated=outside) if outside.any() else table
