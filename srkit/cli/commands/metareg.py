"""``srkit metareg`` and ``predict-range``."""

from pathlib import Path
from typing import Any

import click

from srkit.cli.define import command
from srkit.cli.inputs import Regression, repeat_cautions
from srkit.cli.options import column_option, sampler_options, seed_option, table_options
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, SHARE, Named, Number, Several, once_each
from srkit.errors import require


@command(
    "metareg",
    example="srkit metareg data/caribou/simulated_populations.csv --response recruitment \\\n"
    "    --predictor total --se se --unit percent --candidate fire --out regression",
)
@click.argument("file", type=INPUT)
@click.option("--response", metavar="COL", required=True, help="Column of the rate to explain.")
@click.option(
    "--predictor", metavar="COL...", multiple=True, help="Columns of numbers or of categories."
)
@click.option(
    "--categorical", metavar="COL", multiple=True, help="A predictor whose numbers are categories."
)
@click.option(
    "--reference",
    type=Named(click.STRING),
    metavar="COL=CATEGORY",
    multiple=True,
    help="The category that others are compared with; by default the first alphabetically.",
)
@click.option("--variance", metavar="COL", help="Column of known sampling variances.")
@click.option("--se", metavar="COL", help="Or of standard errors.")
@click.option("--group", metavar="COL", help="Column of herds, where each has several years.")
@click.option("--name", metavar="COL", help="Column of population names; guessed if not given.")
@click.option(
    "--exclude", metavar="NAME", multiple=True, help="A population to leave out; repeatable."
)
@click.option(
    "--unit",
    type=click.Choice(["percent", "share"]),
    help="percent: calves per 100 cows, or survival in %. share: calves per cow, or survival from "
    "0 to 1. Needed for beta errors, lambda and projections.",
)
@click.option(
    "--method",
    type=click.Choice(["bayes", "reml", "ols", "dl", "fixed"]),
    default="bayes",
    help="dl is DerSimonian-Laird; fixed allows no variation between populations.",
)
@click.option(
    "--family",
    type=click.Choice(["normal", "student", "beta"]),
    default="normal",
    help="Errors of a Bayesian fit: student resists outliers; beta (log link) stays above zero.",
)
@click.option("--df", type=Number(min=2, min_open=True), default=4, help="Of Student-t errors.")
@click.option(
    "--candidate",
    metavar="COLS",
    multiple=True,
    help="Other predictors to rank against, such as fire or human,fire; 1 is the intercept alone. "
    "Repeatable.",
)
@click.option(
    "--prior",
    type=Named(Several(Number())),
    metavar="TERM=MEAN,SD",
    multiple=True,
    help="A coefficient's normal prior, or tau=SCALE or sigma=SCALE; repeatable.",
)
@click.option("--prior-width", type=POSITIVE, default=1, help="Multiplies every prior's sd.")
@click.option("--knapp-hartung", is_flag=True, help="Adjust the errors of reml or dl.")
@click.option("--engine", type=click.Choice(["pymc", "stan"]), default="pymc", help="The sampler.")
@sampler_options
@seed_option
@table_options
def metareg(
    run: Run,
    file: Path,
    response: str,
    predictor: tuple[str, ...],
    candidate: tuple[str, ...],
    prior: tuple[tuple[str, Any], ...],
    reference: tuple[tuple[str, str], ...],
    categorical: tuple[str, ...],
    **options: Any,
) -> Job:
    """Regress a vital rate on disturbance across populations.

    FILE is a table, or the output folder of herd. Writes coefficients.csv, posterior.nc, the tables
    of its checks, report.html and figures.
    """
    from srkit import disturbance
    from srkit.disturbance.regression.estimate import check_request
    from srkit.io.table import read_table

    table = run.read(file / "rates.csv" if file.is_dir() else file)
    options["priors"] = once_each(prior, "--prior")
    references = once_each(reference, "--reference")

    def columns(listed: str, flag: str) -> list[str]:
        """A header may itself hold a comma."""
        names = [listed] if listed in table.columns else listed.split(",")
        return [read_table(table).column(name, "predictors", option=flag) for name in names]

    own = [name for listed in predictor for name in columns(listed, "--predictor")]
    others = [[] if listed == "1" else columns(listed, "--candidate") for listed in candidate]
    coded = [name for listed in categorical for name in columns(listed, "--categorical")]
    for_all: dict[str, Any] = options | {"categorical": coded, "reference": references}
    elsewhere = {name for one in others for name in one} - set(own)
    for_own: dict[str, Any] = options | {
        "categorical": [name for name in coded if name not in elsewhere],
        "reference": {
            c: level for c, level in references.items() if elsewhere.isdisjoint(table.named(c))
        },
    }
    check_request(table, response, own, for_own)

    def fit() -> disturbance.MetaRegression:
        model, ranking = disturbance.metareg(table, response, own, **for_own), None
        if others:
            ranking = disturbance.compare_metareg(table, response, [own, *others], **for_all)
        return disturbance.check_metareg(model, ranking)

    return fit


@command(
    "predict-range",
    example="srkit predict-range --fit national-2008 --at total=35 --survival 0.85 --out range",
)
@click.argument("file", type=INPUT, required=False)
@click.option(
    "--fit",
    type=Regression(),
    required=True,
    help="Output of metareg, or a published model such as national-2008.",
)
@click.option(
    "--at",
    type=Named(click.STRING),
    metavar="PREDICTOR=VALUE",
    multiple=True,
    help="Describe one range, in place of FILE; repeatable.",
)
@column_option
@click.option("--name", metavar="COL", help="Column of range names; guessed if not given.")
@click.option("--survival", type=SHARE, help="Adult female survival, to predict lambda too.")
@click.option(
    "--survival-fit",
    type=Regression(),
    help="Or a regression of it, such as national-2020-survival.",
)
@click.option(
    "--replicates", type=click.IntRange(100, 10**6), default=8000, help="Draws per range."
)
@seed_option
@table_options
def predict_range(
    run: Run,
    file: Path | None,
    fit: Path | str,
    at: tuple[tuple[str, str], ...],
    column: tuple[tuple[str, str], ...],
    survival: float | None,
    survival_fit: Path | str | None,
    **options: Any,
) -> Job:
    """Predict recruitment and lambda in new ranges.

    FILE is a table with a row for each range, or the output folder of footprint. Writes
    predictions.csv, draws.csv, report.html and a figure.
    """
    from srkit import disturbance
    from srkit.disturbance.regression.loading import open_regression
    from srkit.io.ranges import one_range, read_footprint

    require(file is None or not at, "Give either FILE or --at.")
    require(None in (survival, survival_fit), "Give either --survival or --survival-fit.")
    values, columns = once_each(at, "--at"), once_each(column, "--column")
    ranges = read_footprint(file, run.read) if file else one_range("the range", values)

    def predict() -> disturbance.RangePrediction:
        models = [open_regression(one, options["seed"]) for one in (fit, survival_fit) if one]
        if file is None:
            check_values(values, [name for model in models for name in model.predictors])
        else:
            repeat_cautions(run, file)
        alive = models[1] if survival_fit else survival
        return disturbance.predict_ranges(
            models[0], ranges, survival=alive, columns=columns, **options
        )

    return predict


def check_values(values: dict[str, str], predictors: list[str]) -> None:
    """``--at`` must give every predictor, and nothing else."""
    from srkit.io.cells import plain

    offer = ", ".join(dict.fromkeys(predictors)) or "none"
    for name in values:
        known = plain(name) in map(plain, predictors)
        require(known, f"The model has no predictor '{name}'. It takes {offer}.")
    for name in predictors:
        given = plain(name) in map(plain, values)
        require(given, f"Give a table of ranges, or --at {name}=VALUE.")
