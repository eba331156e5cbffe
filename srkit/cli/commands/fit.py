"""``srkit fit``, ``sensitivity`` and ``demo``."""

from pathlib import Path
from typing import Any

import click

import srkit
from srkit.cli import fitting
from srkit.cli.brood import KEYWORDS
from srkit.cli.define import command
from srkit.cli.options import seed_option
from srkit.cli.run import Job, Run
from srkit.cli.values import POSITIVE, SAVED, Named, Number, Several, once_each
from srkit.errors import require
from srkit.recruitment.models import DEFAULT
from srkit.resources import DATA

OSOYOOS_HABITAT = 107_080  # median spawning capacity: Table 8 of the Okanagan sockeye report


@command(
    "fit",
    example="srkit fit brood.csv --smax-prior 107080 --prior-sd 0.5 --out fit",
    keywords=KEYWORDS,
)
@fitting.brood_options
@fitting.one_prior_options
@fitting.model_option
@fitting.state_space_options
@fitting.benchmark_options
@fitting.estimation_options
def fit(run: Run, file: Path, **options: Any) -> Job:
    """Fit a stock-recruit model: Smax, Smsy and Sgen.

    Writes summary.csv, posterior.nc, report.html and figures.
    """
    from srkit.recruitment.fitting import check, prepare

    brood, keywords = fitting.arguments(run, file, options)
    keywords = fitting.with_one_prior(keywords)
    check(*prepare(brood, keywords))
    return lambda: srkit.fit(brood, executor=run.executor, **keywords)


@command(
    "sensitivity",
    example="srkit sensitivity brood.csv --habitat-smax 107080 --out grid",
    keywords=KEYWORDS,
)
@fitting.brood_options
@click.option(
    "--habitat-smax", type=POSITIVE, help="Habitat-based capacity: the first default centre."
)
@click.option("--habitat", type=SAVED, help="Or take it from the output of srkit habitat.")
@click.option("--lake", default="total", metavar="NAME", help="The row of --habitat to use.")
@click.option(
    "--smax-prior",
    type=POSITIVE,
    multiple=True,
    help="A prior centre; repeatable.  [default: habitat, largest spawner count, and 3 times that]",
)
@click.option(
    "--prior-sd",
    type=POSITIVE,
    multiple=True,
    help="A prior sd of ln(beta); repeatable.  [default: 0.2, 0.5, 0.85]",
)
@fitting.cap_option
@click.option(
    "--smax-uniform",
    type=Several(Number(min=0)),
    metavar="[LOW,]HIGH",
    multiple=True,
    help="A prior that is uniform on Smax; repeatable. Alone, these replace the default grid.",
)
@click.option(
    "--model",
    type=fitting.MODEL,
    multiple=True,
    default=[DEFAULT],
    help="The stock-recruit model; repeat it to cross several with the grid.",
)
@click.option(
    "--ln-alpha-prior",
    type=Several(Number()),
    metavar="MEAN,SD",
    multiple=True,
    help="A productivity prior; repeat it to cross several with the grid.",
)
@click.option(
    "--exclude-set",
    type=Named(Several(click.INT)),
    metavar="NAME=YEAR,YEAR",
    multiple=True,
    help="Also fit the grid without these years; repeatable.",
)
@fitting.state_space_options
@fitting.benchmark_options
@fitting.estimation_options
def sensitivity(run: Run, file: Path, habitat: Path | None, lake: str, **options: Any) -> Job:
    """Fit under a grid of capacity priors, and show how much they matter.

    Writes summary.csv, posterior.nc, report.html and figures. With several models, productivity
    priors or sets of years, choices.csv has every combination and ranking.csv their effects.
    """
    from srkit.recruitment.choices import first_of_each, variants
    from srkit.recruitment.fitting import prepare

    productivity = options.pop("ln_alpha_prior")
    brood, keywords = fitting.arguments(run, file, options)
    given = keywords.pop("habitat_smax")
    require(given is None or habitat is None, "Give --habitat or --habitat-smax, not both.")
    keywords["prior"] = [*map(fitting.uniform_prior, keywords.pop("smax_uniform"))]
    keywords["exclude_sets"] = once_each(keywords.pop("exclude_set"), "--exclude-set")
    if productivity:
        require(
            keywords["ln_alpha_prior"] == srkit.ProductivityPrior(),
            "Give --ln-alpha-prior, or --ln-alpha-mean and --ln-alpha-sd, not both.",
        )
        require(
            all(len(pair) == 2 for pair in productivity),
            "Write --ln-alpha-prior as a mean and an sd, with decimal points: 1.5,0.5.",
        )
        keywords["ln_alpha_prior"] = [srkit.ProductivityPrior(*pair) for pair in productivity]
    variants(*prepare(brood, first_of_each(keywords)), keywords)
    return lambda: srkit.sensitivity(
        brood, fitting.habitat_smax(given, habitat, lake), executor=run.executor, **keywords
    )


@command("demo", example="srkit demo --engine exact")
@fitting.engine_option
@seed_option
def demo(run: Run, engine: str, seed: int) -> Job:
    """Run the nine-prior analysis of Okanagan sockeye (Osoyoos Lake)."""
    brood = srkit.read_brood(DATA / "okanagan" / "osoyoos.csv")
    return lambda: srkit.sensitivity(brood, OSOYOOS_HABITAT, engine=engine, seed=seed)


demo.context_settings["default_map"] = {"title": "Osoyoos Lake sockeye: prior sensitivity"}
