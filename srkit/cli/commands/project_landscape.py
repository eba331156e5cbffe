"""``srkit project capacity`` and ``srkit project landscape``."""

from pathlib import Path
from typing import Any

import click

from srkit.cli.define import command
from srkit.cli.inputs import check_row_options, rasters_option, read_layer, read_outlines
from srkit.cli.niche_options import match_option, nodata_option
from srkit.cli.options import row_options
from srkit.cli.projecting import (
    AMOUNT,
    COUNT,
    model_options,
    project,
    scenario_option,
    size_options,
)
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, SAVED, SHARE, Number, Several


@command(
    "capacity",
    group=project,
    example="srkit project capacity --fit niche --polygons range.gpkg --density 0.06 \\\n"
    "    --climate warmer --variant corner-brook-lakes --out capacity",
)
@click.option("--fit", type=SAVED, required=True, help="Folder of 'niche fit' or 'occupancy'.")
@scenario_option(
    "--density", "NUMBER", "Animals (caribou: both sexes) per km2 of suitable habitat."
)
@click.option("--density-cv", type=AMOUNT, default=0.0, help="Its coefficient of variation.")
@click.option("--polygons", type=INPUT, help="The ranges.  [default: the whole map]")
@click.option("--name", metavar="COL", help="Column of the polygons' names.")
@rasters_option("--climate", "Layers of a second climate")
@match_option
@nodata_option
@model_options
@click.option("--mvp", type=POSITIVE, help="Minimum viable population.  [default: computed]")
@click.option("--extinction-risk", type=SHARE, help="Risk that defines it.  [default: the model's]")
@row_options
@size_options(None, 2000)
def capacity(run: Run, fit: Path, climate: tuple[Path, ...], **options: Any) -> Job:
    """Turn a niche map into carrying capacity, and ask if it is enough.

    Writes summary.csv, areas.csv, yearly.csv and report.html.
    """
    from srkit.project import capacity as project_capacity

    options["polygons"] = read_outlines(run, options["polygons"], options["name"])
    check_row_options(run, "--polygons")
    return lambda: project_capacity(fit, climate=climate or None, executor=run.executor, **options)


@command(
    "landscape",
    group=project,
    example="srkit project landscape --habitat cover.tif --good 1 --medium 2 \\\n"
    "    --lines seismic.gpkg --out landscape",
)
@click.option(
    "--habitat",
    type=SAVED,
    multiple=True,
    required=True,
    help="A raster, or the folder that 'niche fit' wrote. Repeatable.",
)
@click.option(
    "--lines", type=INPUT, multiple=True, help="Linear features; a landscape each. Repeatable."
)
@click.option("--good", type=Several(click.INT), default=(), help="Classes of good habitat: 1,2.")
@click.option("--medium", type=Several(click.INT), default=(), help="Classes of medium habitat.")
@click.option("--good-from", type=Number(), help="Least score of good habitat.")
@click.option("--medium-from", type=Number(), help="Least score of medium habitat.")
@click.option("--nodata", multiple=True, metavar="VALUE", help="Marks gaps in a map. Repeatable.")
@click.option("--buffer", type=POSITIVE, default=250.0, help="Reach of a feature, in metres.")
@click.option(
    "--adult-survival", type=Several(SHARE), default="0.98,0.98,0.65", help="Good, medium, poor."
)
@click.option("--calf-survival", type=Several(SHARE), default="0.5,0.5,0", help="The same, calves.")
@click.option("--adult-effect", type=SHARE, default=0.23, help="Survival lost if all is buffered.")
@click.option("--calf-effect", type=SHARE, default=0.40, help="The same, for calves.")
@click.option("--fecundity", type=SHARE, default=0.5, help="Female calves per adult female.")
@click.option("--survival-cv", type=SHARE, default=0.0, help="Yearly variation in adult survival.")
@click.option("--calf-cv", type=SHARE, default=0.0, help="The same, for calves.")
@click.option("--cell-area", type=POSITIVE, default=50.0, help="Area of a cell, in km2.")
@click.option("--cell-capacity", type=COUNT, default=3, help="Most females in a cell.")
@click.option("--start", type=COUNT, help="Females at the start.  [default: a full habitat]")
@click.option("--dispersal", type=SHARE, default=0.1, help="Yearlings that leave despite room.")
@click.option("--max-distance", type=AMOUNT, default=112.0, help="Longest path, in km.")
@click.option("--persistence", type=SHARE, default=0.5, help="Weight of going straight on.")
@click.option("--attraction", type=AMOUNT, default=2.0, help="Log odds of good over poor habitat.")
@click.option("--window", type=COUNT, default=10, help="Closing years that results average.")
@row_options
@size_options(200, 10)
def landscape(run: Run, lines: tuple[Path, ...], **options: Any) -> Job:
    """Follow animals on hexagonal cells, and rank landscapes.

    Each habitat map is run without linear features and with each --lines. Writes summary.csv,
    cells.csv, yearly.csv, GeoTIFFs of occupancy and net growth, and report.html.
    """
    from srkit.project import landscape as project_landscape
    from srkit.projection.landscape.layout import named_sources

    layers = {name: read_layer(run, path) for name, path in named_sources(lines, "lines").items()}
    check_row_options(run, "--lines")
    return lambda: project_landscape(lines=layers, executor=run.executor, **options)
