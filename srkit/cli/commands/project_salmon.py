"""``srkit project salmon``."""

from pathlib import Path
from typing import Any

import click

from srkit.cli.define import command
from srkit.cli.fitting import fit_option, saved_fits
from srkit.cli.options import table_options
from srkit.cli.projecting import (
    AMOUNT,
    COUNT,
    project,
    scenario_option,
    size_options,
)
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, SHARE


@command(
    "salmon",
    group=project,
    example="srkit project salmon --fit grid --ages 3:0.1,4:0.8,5:0.1 --escapement 35500 \\\n"
    "    --rate 0.4 --sliding 20000,100000,0.6 --productivity 0.5 --out harvest",
)
@fit_option
@click.option("--only", metavar="STOCK", help="The stock, if the fit has several.")
@scenario_option("--escapement", "GOAL", "A goal in spawners, or smsy, smsy80 or smax.")
@scenario_option("--rate", "SHARE", "A fixed harvest rate, or umsy.")
@scenario_option("--sliding", "LOW,HIGH,RATE", "Closed below a run of LOW, rising to RATE at HIGH.")
@click.option("--max-rate", type=SHARE, default=1.0, help="Highest planned rate under a goal.")
@scenario_option(
    "--productivity", "PATH", "Multiplier on alpha: 0.7 is a step, 0:1,20:0.5 a trend."
)
@click.option(
    "--ages",
    type=click.UNPROCESSED,
    metavar="AGE:SHARE,...",
    help="Ages at return.  [default: 10%, 80%, 10% around the fit's generation]",
)
@click.option("--recent", type=INPUT, help="Table of year and spawners that the fit lacks.")
@click.option("--year", metavar="COL", help="Its column of years; guessed if usual.")
@click.option("--spawners", metavar="COL", help="Its column of spawners; guessed if usual.")
@click.option("--forecast-cv", type=AMOUNT, default=0.0, help="Error in the run a rule sees.")
@click.option("--implementation-cv", type=AMOUNT, default=0.0, help="Error in fishing mortality.")
@click.option("--en-route", type=SHARE, default=0.0, help="Share that dies after the fishery.")
@click.option("--hot-chance", type=SHARE, default=0.0, help="Chance that a year is hot.")
@click.option("--hot-mortality", type=SHARE, help="Share that dies en route in a hot year.")
@click.option("--lower", type=POSITIVE, help="Lower status benchmark.  [default: Sgen]")
@click.option("--upper", type=POSITIVE, help="Upper status benchmark.  [default: 80% Smsy]")
@click.option("--index", is_flag=True, help="Counts are an index, not numbers of fish.")
@click.option("--generation", type=COUNT, help="Years, for status.  [default: the commonest age]")
@size_options(40, 2000)
@table_options
def salmon(run: Run, fit: Path, recent: Path | None, **options: Any) -> Job:
    """Test harvest rules on a stock-recruit fit, under each of its priors.

    Start a scenario with NAME= to name it. Without a rule, it tests fishing at Smsy and at Umsy.
    Writes summary.csv, yearly.csv, conclusions.csv, tipping_points.csv and report.html.
    """
    from srkit.project import salmon as project_salmon
    from srkit.projection.salmon.harvest import read_rules

    read_rules(*(options[key] for key in ("escapement", "rate", "sliding", "max_rate")))
    table = recent and run.read(recent)
    return lambda: project_salmon(
        saved_fits(run, fit), recent=table, executor=run.executor, **options
    )
