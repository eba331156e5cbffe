"""``srkit footprint`` and ``assess-range``."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from srkit.cli.define import command
from srkit.cli.inputs import read_layer, repeat_cautions
from srkit.cli.options import parallel_options, row_options, table_options
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, SAVED, Number, Several
from srkit.errors import require

if TYPE_CHECKING:
    from srkit.result import Result

_NUMBERS = Several(Number())


@command(
    "footprint",
    example="srkit footprint data/simulated/range.gpkg --human data/simulated/lines.gpkg \\\n"
    "    --fires data/simulated/fires.gpkg --reference-year 2024 --out footprint",
)
@click.argument("ranges", type=INPUT)
@click.option(
    "--human", type=INPUT, multiple=True, help="Lines, polygons, points or a raster; repeatable."
)
@click.option("--fires", type=INPUT, multiple=True, help="Dated polygons or a raster; repeatable.")
@click.option("--name", metavar="COL", help="Column of range names; guessed if not given.")
@click.option("--fire-year", metavar="COL", help="Column of fire years or dates; guessed if usual.")
@click.option("--fire-id", metavar="COL", help="Column of fire identifiers; guessed if usual.")
@click.option("--human-year", metavar="COL", help="Column of the years that features were built.")
@click.option("--human-values", type=_NUMBERS, help="The disturbed classes of a --human raster.")
@click.option("--fire-values", type=_NUMBERS, help="The burned classes of a --fires raster.")
@click.option("--nodata", metavar="VALUE", multiple=True, help="A raster's mark for no data.")
@click.option("--buffer", type=Number(min=0), default=500, help="Metres around human features.")
@click.option("--fire-window", type=click.IntRange(1), default=50, help="Years that a fire counts.")
@click.option(
    "--min-fire-size", type=Number(min=0), default=200, help="Smallest fire, in hectares."
)
@click.option(
    "--reference-year",
    type=int,
    default=lambda: datetime.date.today().year,
    show_default="this year",
    help="Last year of the window.",
)
@click.option(
    "--crs", metavar="CODE", help="Projection of any file without one, such as EPSG:3978."
)
@click.option("--range-layer", metavar="NAME", help="The layer to use, if RANGES has several.")
@click.option(
    "--human-layer",
    metavar="NAME",
    multiple=True,
    help="Layers of the one --human file, or one for each.",
)
@click.option("--fire-layer", metavar="NAME", multiple=True, help="The same, for --fires.")
@row_options
@parallel_options
def footprint(
    run: Run,
    ranges: Path,
    human: tuple[Path, ...],
    fires: tuple[Path, ...],
    range_layer: str | None,
    human_layer: tuple[str, ...],
    fire_layer: tuple[str, ...],
    **options: Any,
) -> Job:
    """Measure fire and human disturbance in each range.

    RANGES holds polygons, or is the output folder of ranges. Files may be in any format and
    projection that GDAL reads. Writes footprint.csv, report.html and a map.
    """
    from srkit import disturbance
    from srkit.io.rasterfiles import is_raster

    def features(path: Path, name: str | None) -> Any:
        return read_layer(run, path, options["crs"], name)

    def read(paths: tuple[Path, ...], layers: tuple[str | None, ...], flag: str) -> list[Any]:
        rasters, vectors = (
            [p for p in paths if is_raster(p)],
            [p for p in paths if not is_raster(p)],
        )
        layers = layers or (None,) * len(vectors)
        vectors = vectors * len(layers) if len(vectors) == 1 else vectors
        if len(vectors) != len(layers):
            raise click.UsageError(f"Give {flag} once for each file, or several for a single file.")
        return [*map(features, vectors, layers), *rasters]

    outlines = features(ranges, range_layer)
    built = read(human, human_layer, "--human-layer")
    burned = read(fires, fire_layer, "--fire-layer")
    return lambda: disturbance.footprint(outlines, built, burned, executor=run.executor, **options)


@command(
    "assess-range",
    example='srkit assess-range --trend stable --size small --disturbance "very low" --out range',
)
@click.argument("file", type=INPUT, required=False)
@click.option("--trend", metavar="CLASS|COL", help="declining, stable, increasing or unknown.")
@click.option("--size", metavar="CLASS|COL", help="very small, small or above critical.")
@click.option(
    "--disturbance", metavar="CLASS|COL", help="very low, low, moderate, high or very high."
)
@click.option("--name", metavar="COL", help="Column of range names; guessed if not given.")
@click.option("--herd", type=SAVED, help="Output of herd, whose mean lambda gives the trend.")
@click.option("--footprint", type=INPUT, help="Output of footprint, which gives the disturbance.")
@click.option(
    "--trend-limits", type=_NUMBERS, help="To class lambda: the lowest and highest stable."
)
@click.option(
    "--size-limits",
    type=_NUMBERS,
    help="To class counts: the largest very small, and the critical size.",
)
@click.option(
    "--disturbance-limits",
    type=_NUMBERS,
    help="To class percentages: the tops of the four lower classes.",
)
@table_options
def assess_range(
    run: Run, file: Path | None, herd: Path | None, footprint: Path | None, **options: Any
) -> "Result | Job":
    """Rate the chance that a range is self-sustaining.

    With FILE, a table of ranges, --trend, --size and --disturbance name its columns. Without it
    they describe one range. Writes assessment.csv and report.html.
    """
    from srkit.disturbance import assess_ranges
    from srkit.io.ranges import one_range, read_footprint
    from srkit.monitoring.result import open_monitoring

    table = run.read(file) if file else None
    ranges = footprint and read_footprint(footprint, run.read)
    others = {"trend": herd, "size": None, "disturbance": footprint}
    given = {key: options.pop(key) for key, other in others.items() if not (file or other)}
    if None in given.values():
        raise click.UsageError(
            "Give FILE, or all of --trend (or --herd), --size and --disturbance (or --footprint)."
        )

    def assess() -> "Result":
        monitored = open_monitoring(herd) if herd else None
        if footprint:
            repeat_cautions(run, footprint)
        names = monitored.herds if monitored else ["the range"]
        require(table or len(names) == 1, "For several herds, give FILE with the size of each.")
        rows = table or one_range(names[0], given)
        return assess_ranges(rows, herd=monitored, footprint=ranges, **options)

    return assess if herd else assess()
