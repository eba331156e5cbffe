"""A vital rate estimated from field data."""

from matplotlib.figure import Figure

from srkit.lifehistory import Curve, Estimate
from srkit.lifehistory.shapes import squared
from srkit.report.figures import lifehistory as figures
from srkit.report.page import Report
from srkit.report.words import listing, number

_WORDS = {
    "l_inf": "L∞",
    "l_break": "length at the break",
    "t0": "t₀",
    "theta": "θ",
    "max_lambda": "greatest λ",
    "n": "points fitted",
    "aic": "AIC",
    "log_sd": "assumed standard deviation of the logarithm",
    "residual_sd": "residual standard deviation",
    "l_inf_sd": "standard deviation of L∞ among groups",
    "l_break_sd": "standard deviation of the length at the break among groups",
    "weight_g": "weight (g)",
}
_EQUATIONS = {
    "von-bertalanffy": "length = L∞(1 − exp(−k(age − t₀)))",
    "biphasic": "length rises in a line up to the break, then nears L∞ at the rate k",
    "power": "ln {y} = intercept + slope × ln {x}",
    "straight": "{y} = intercept + slope × {x}",
}
_MOST_IN_WORDS = 6


def _in_words(quantity: str) -> str:
    name, _, group = quantity.partition("[")
    words = _WORDS.get(name, name.replace("_", " "))
    return f"{words} ({group[:-1]})" if group else words


def _title(result: Estimate) -> str:
    """Some names were made for a legend, where the axes say the rest."""
    if isinstance(result, Curve) and result.data.columns[0] in ("habitat", "area"):
        x, y = result.data.columns[:2]
        return f"{y.capitalize()} against {x} ({result.name.lower()})"
    return result.name.replace("From ", "Natural mortality from ")


def _equation(curve: Curve) -> str:
    x, y = curve.data.columns[:2]
    if y == "count":
        return "ln catch falls by the total mortality, Z, with each year of age"
    if y == "weight":
        return "weight = a × length^b"
    if curve.back is squared:
        y = f"√(mean {y})"
    return _EQUATIONS[curve.line.name].format(x=x, y=y)


def finding(result: Estimate) -> list[str]:
    table = result.summary()
    values = [
        f"{_in_words(row.quantity)} = {number(row.estimate)} [{number(row.lower95)} to "
        f"{number(row.upper95)}]"
        for row in table.head(_MOST_IN_WORDS).itertuples()
    ]
    if len(table) > _MOST_IN_WORDS:
        values.append(f"{len(table) - _MOST_IN_WORDS} more")
    return [f"{_title(result)}, with 95% limits: {listing(values)}."]


def _figure(curve: Curve) -> Figure:
    by_response = {
        "count": figures.catch_curve,
        "length": figures.growth_curve,
        "weight": figures.length_weight,
    }
    return by_response.get(curve.data.columns[1], figures.habitat_abundance)(curve)


def report(result: Estimate) -> Report:
    page, table = Report(_title(result)), result.summary()
    table["quantity"] = table["quantity"].map(_in_words)
    table.columns = ["Quantity", "Estimate", "Standard error", "Lower 95%", "Upper 95%"]
    if isinstance(result, Curve):
        page.table(table, f"In the units of the data: {_equation(result)}.")
        page.figure("curve", _figure(result), "The data, and the curve with its 95% limits.")
    else:
        page.table(table, "Yearly rates. The limits rest on an assumed scatter among species.")
    page.section("The fit")
    page.bullets([f"{_in_words(k)}: {number(value, 4)}" for k, value in result.statistics.items()])
    return page
