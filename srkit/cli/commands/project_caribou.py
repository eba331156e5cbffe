"""``srkit project caribou``."""

from pathlib import Path
from typing import Any

import click

from srkit.cli.define import command
from srkit.cli.inputs import Regression, repeat_cautions
from srkit.cli.options import column_option, table_options
from srkit.cli.projecting import (
    COUNT,
    model_options,
    project,
    scenario_option,
    size_options,
)
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, SAVED, SHARE, once_each
from srkit.errors import require


@command(
    "caribou",
    group=project,
    example="srkit project caribou --fit national-2008 --disturbance Held=35 \\\n"
    "    --disturbance Growing=0:35,50:70 --disturbance Restored=0:35,40:10 --out prospects",
)
@click.option(
    "--fit",
    type=Regression(),
    help="Output of metareg for recruitment, or a published model such as national-2008.",
)
@click.option("--survival-fit", type=Regression(), help="The same, for adult female survival.")
@click.option("--herd", type=SAVED, help="Output of herd: use this herd's own rates.")
@click.option("--herd-name", metavar="NAME", help="Which herd, if it holds several.")
@scenario_option(
    "--disturbance", "YEAR:VALUE", "Percent disturbed: 35 is held, 0:35,50:70 grows by year 50."
)
@click.option("--footprint", type=INPUT, help="Output of footprint, or a table like it.")
@column_option
@scenario_option("--change", "YEAR:VALUE", "Points to add to each footprint, such as 0:0,40:-20.")
@click.option("--vary", metavar="NAME", help="Predictor that paths describe.  [default: the first]")
@scenario_option("--hold", "NAME=VALUE", "The value of another predictor.")
@model_options
@click.option("--survival", type=SHARE, help="Adult female survival.  [default: the model's]")
@click.option("--start", type=COUNT, help="Females at the start.  [default: the model's]")
@click.option(
    "--threshold", type=POSITIVE, help="Quasi-extinction, in females.  [default: the model's]"
)
@click.option("--chance", type=SHARE, default=0.6, help="Wanted chance of being self-sustaining.")
@size_options(None, 2000)
@table_options
def caribou(run: Run, fit: Path | str | None, footprint: Path | None, **options: Any) -> Job:
    """Project a caribou herd under paths of disturbance.

    Start a scenario with NAME= to name it. Writes summary.csv, sources.csv, yearly.csv, curve.csv,
    limit.csv and report.html.
    """
    from srkit.io.ranges import read_footprint
    from srkit.project import CaribouProjection
    from srkit.project import caribou as project_caribou

    require(fit or options["herd"], "Give --fit, --herd or both.")
    table = footprint and read_footprint(footprint, run.read)
    options["columns"] = once_each(options.pop("column"), "--column")

    def job() -> CaribouProjection:
        if footprint:
            repeat_cautions(run, footprint)
        return project_caribou(fit, footprint=table, executor=run.executor, **options)

    return job
