"""``srkit ranges`` and ``srkit niche layers``."""

from pathlib import Path
from typing import Any

import click

from srkit.cli.commands.niche import niche
from srkit.cli.define import command
from srkit.cli.inputs import read_layer
from srkit.cli.niche_options import nodata_option, option, read_points
from srkit.cli.options import row_options, table_options
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, Number, Several

_COLUMNS = ("x", "y", "animal", "date", "date_format", "error", "species", "species_column")


@command("ranges", example="srkit ranges data/simulated/fixes.csv --max-error 1000 --out ranges")
@click.argument("fixes", type=INPUT)
@option("--name", "Column of herds; without one, all fixes make one range.", metavar="COL")
@option("--percent", "Percentage of fixes to enclose, the most central.", Number(1, 100), 100)
@option("--max-error", "Leave out fixes with a larger error, in metres.", POSITIVE)
@option("--since", "First date or year to use.", metavar="DATE")
@option("--until", "Last date or year to use.", metavar="DATE")
@option("--crs", "Projection of x and y, such as EPSG:26912.", metavar="CODE")
@option("--layer", "The layer to use, if FIXES has several.", metavar="NAME")
@option("--x", "Column of longitudes or eastings.", metavar="COL")
@option("--y", "Column of latitudes or northings.", metavar="COL")
@option("--animal", "Column of the animals' names.", metavar="COL")
@option("--date", "Column of dates.", metavar="COL")
@option("--date-format", "Such as %d/%m/%Y, if dates are ambiguous.", metavar="FORMAT")
@option("--error", "Column of location errors.", metavar="COL")
@option("--species", "The species to keep, if there are several.", metavar="NAME")
@option("--species-column", "Column of species.", metavar="COL")
@table_options
def ranges(run: Run, fixes: Path, crs: str | None, layer: str | None, **options: Any) -> Job:
    """Outline ranges as minimum convex polygons of collar fixes.

    Writes ranges.gpkg, ranges.csv and report.html. Give the folder to footprint as its RANGES.
    """
    from srkit.niche import convex_ranges, read_occurrences

    named = {key: options.pop(key) for key in _COLUMNS}
    records = read_occurrences(read_points(run, fixes, crs, layer), crs=crs, **named)
    return lambda: convex_ranges(records, **options)


@command(
    "layers",
    group=niche,
    example="srkit niche layers --like data/simulated/layers/elevation.tif \\\n"
    "    --lines data/simulated/lines.gpkg --out fragmentation",
)
@option("--like", "A raster on the grid that the layers should have.", INPUT, required=True)
@option("--lines", "Roads, seismic lines and the like; repeatable.", INPUT, multiple=True)
@option("--line-layer", "The layer to use, in files that have several.", metavar="NAME")
@option("--cover", "A raster of land cover, finer than the grid.", INPUT)
@option("--classes", "Its classes that make up a patch, such as 1,2.", Several(Number()))
@option("--crs", "Projection of any lines without one, such as EPSG:3978.", metavar="CODE")
@nodata_option
@row_options
def layers(
    run: Run, lines: tuple[Path, ...], line_layer: str | None, classes: Any, **options: Any
) -> Job:
    """Make layers of line density and patch size.

    Writes GeoTIFFs in the subfolder layers, for the --rasters of 'niche fit'.
    """
    from srkit.niche import fragmentation_layers

    features = [read_layer(run, path, options["crs"], line_layer) for path in lines]
    return lambda: fragmentation_layers(lines=features, classes=classes or (), **options)
