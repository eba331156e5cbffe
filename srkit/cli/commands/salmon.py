"""The commands around a stock-recruit fit: data preparation, capacity and status."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import srkit
from srkit.cli.brood import line_option, max_missing_option
from srkit.cli.define import command
from srkit.cli.inputs import check_row_options
from srkit.cli.options import Decorator, seed_option, table_options, together
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, SAVED, SHARE, Number, Several
from srkit.errors import InputError, quietly, require

if TYPE_CHECKING:
    from srkit.io.table import Table
    from srkit.result import Result


def _column(flag: str, content: str) -> Decorator:
    return click.option(flag, metavar="COL", help=f"Column of {content}; guessed if usual.")


def _columns(flag: str, text: str) -> Decorator:
    return click.option(flag, type=Several(), default=(), metavar="COL,COL", help=text)


def _beside(run: Run, path: Path | None) -> "Table | None":
    """A second table. ``--sheet`` names a sheet of the first only."""
    return None if path is None else run.read(path, sheet=None)


_file = click.argument("file", type=INPUT)
_year, _spawners = _column("--year", "years"), _column("--spawners", "spawners")
_stock, _returns = _column("--stock", "stock names"), _column("--returns", "total runs")
_habitat = together(
    click.option("--habitat-smax", type=POSITIVE, help="Habitat-based capacity, in spawners."),
    click.option("--habitat", type=SAVED, help="Or take it from the output of srkit habitat."),
)


@command("brood", example="srkit brood data/okanagan/simulated_ages.csv --catch catch --out brood")
@together(_file, _year, _spawners, _returns)
@_columns("--catch", "Catch to add to spawners, in place of --returns.")
@_columns("--ages", "Columns of age shares; guessed if headed like age4.")
@_stock
@click.option("--age-counts", is_flag=True, help="The age columns are numbers of fish.")
@click.option("--fill-ages", is_flag=True, help="Use mean age shares in years without ages.")
@max_missing_option
@click.option(
    "--rows",
    type=click.Choice(["return", "brood"]),
    help="Whether rows are return years or brood years.  [default: as the table shows]",
)
@click.option(
    "--age-notation",
    type=click.Choice(["total", "european", "gilbert-rich"]),
    help="How headers such as 03 or 4.2 count age.",
)
@table_options
def brood(run: Run, file: Path, **options: Any) -> "Result":
    """Build a brood table from yearly runs and age shares.

    Writes brood.csv, which srkit fit reads as it is, report.html and figures.
    """
    return srkit.salmon.brood_table(run.read(file), **options)


@command(
    "escapement", example="srkit escapement data/okanagan/simulated_live_counts.csv --residence 11"
)
@_file
@click.option("--residence", type=POSITIVE, required=True, help="Mean days that a fish stays.")
@click.option("--residence-sd", type=POSITIVE, help="Standard error of that mean.")
@click.option("--efficiency", type=SHARE, help="Share of fish seen.  [default: its column, or 1]")
@_column("--date", "survey dates")
@_column("--day", "days of the year or of the month, in place of dates")
@_column("--month", "months")
@_column("--efficiency-column", "shares of fish seen")
@click.option(
    "--same-day",
    type=click.Choice(["mean", "sum"]),
    help="For several counts on a day: the mean of observers, or the sum of reaches.",
)
@_column("--count", "live counts")
@together(_year, _stock, table_options)
def escapement(run: Run, file: Path, **options: Any) -> "Result":
    """Estimate spawners from live counts, by the area under the curve.

    Writes escapement.csv, which srkit status reads as it is, report.html and figures.
    """
    return srkit.salmon.escapement(run.read(file), **options)


@command("hatchery", example="srkit hatchery data/okanagan/simulated_origins.csv --out hatchery")
@together(_file, _year)
@_column("--phos", "hatchery-origin shares of spawners")
@_column("--pnob", "natural-origin shares of broodstock")
@_column("--hatchery-spawners", "hatchery-origin spawners")
@_column("--natural-spawners", "natural-origin spawners")
@_column("--hatchery-broodstock", "hatchery-origin broodstock")
@_column("--natural-broodstock", "natural-origin broodstock")
@together(_stock, table_options)
def hatchery(run: Run, file: Path, **options: Any) -> "Result":
    """Measure hatchery influence (PNI), from shares or counts by origin.

    Writes hatchery.csv, report.html and figures.
    """
    return srkit.salmon.hatchery_influence(run.read(file), **options)


@command("harvest", example="srkit harvest data/okanagan/spawners.csv --out harvest")
@together(_file, _year, _spawners)
@_columns("--catch", "Columns of catch, one per fishery; guessed if there is one.")
@together(_returns, _stock, table_options)
def harvest(run: Run, file: Path, **options: Any) -> "Result":
    """Compute each year's harvest rate.

    Writes harvest.csv, report.html and figures.
    """
    return srkit.salmon.harvest_rate(run.read(file), **options)


@command("habitat", example="srkit habitat data/okanagan/reaches.csv --length 483 --length-sd 40")
@_file
@click.option("--length", type=POSITIVE, required=True, help="Females' mean fork length, in mm.")
@click.option("--length-sd", type=Number(min=0), required=True, help="Its standard deviation.")
@click.option("--female-share", type=SHARE, default=0.5, help="Females among spawners.")
@click.option("--shared-length", is_flag=True, help="Draw one length for all reaches.")
@click.option("--exclude", type=Several(), default=(), metavar="LAKES", help="Lakes to leave out.")
@_column("--lake", "lake names")
@_column("--reach", "reach names")
@_column("--females", "female shares")
@_column("--area", "spawning areas in square metres")
@_column("--d50", "median grain sizes in mm")
@_column("--d84", "84th-percentile grain sizes in mm")
@click.option("--pebbles", type=INPUT, help="Pebble counts, from which D50 and D84 are found.")
@_column("--pebble-size", "stone sizes in mm")
@_column("--pebble-count", "stones in each size class")
@click.option("--replicates", type=click.IntRange(1), default=100_000, help="Monte Carlo draws.")
@together(seed_option, table_options)
def habitat(run: Run, file: Path, pebbles: Path | None, **options: Any) -> "Result":
    """Estimate spawning capacity from a table of reaches.

    Writes habitat.csv, reach_capacity.csv, report.html and figures. Hand the folder to --habitat
    in sensitivity, targets or status.
    """
    counts = _beside(run, pebbles)
    return srkit.salmon.habitat_capacity(run.read(file), pebbles=counts, **options)


@command("rearing", example="srkit rearing data/okanagan/skaha_presmolts.csv --capacity 600017")
@_file
@click.option("--capacity", type=POSITIVE, help="Pre-smolts the lake can rear.")
@click.option("--bioenergetics", type=SAVED, help="Or take it from srkit bioenergetics.")
@click.option(
    "--exclude", type=Several(click.INT), default=(), metavar="YEARS", help="Years to leave out."
)
@together(_year, _spawners, _column("--presmolts", "age-0 pre-smolts"), table_options)
def rearing(
    run: Run, file: Path, capacity: float | None, bioenergetics: Path | None, **options: Any
) -> "Result | Job":
    """Estimate the spawners that fill a lake with pre-smolts.

    Writes rearing.csv, report.html and figures. Hand the folder to --habitat in sensitivity,
    targets or status.
    """
    require(bool(capacity) != bool(bioenergetics), "Give --capacity or --bioenergetics.")
    table = run.read(file)
    if bioenergetics is None:
        return srkit.salmon.rearing_capacity(table, capacity=capacity or 0, **options)

    def regress() -> "Result":
        lake = srkit.load(bioenergetics)
        if not isinstance(lake, srkit.bioenergetics.Consumption):
            raise InputError(f"{bioenergetics} is not the output of srkit bioenergetics.")
        return srkit.salmon.rearing_capacity(table, capacity=lake, **options)

    return regress


@command("targets", example="srkit targets --habitat-smax 107080 --out targets")
@_habitat
@click.option("--aggregate", is_flag=True, help="The capacity is that of several populations.")
@table_options
def targets(run: Run, habitat: Path | None, habitat_smax: float | None, aggregate: bool) -> Job:
    """Set benchmarks and escapement targets from habitat capacity.

    Writes targets.csv, report.html and figures.
    """
    require(bool(habitat) != bool(habitat_smax), "Give --habitat or --habitat-smax.")
    if habitat is None:
        check_row_options(run, "--habitat")
        return lambda: srkit.salmon.capacity_targets(habitat_smax or 0, aggregate=aggregate)

    def from_table() -> "Result":
        from srkit.salmon.habitat import capacity_file

        table = run.read(capacity_file(habitat), keep_rows=True)
        # A total of several lakes is still one when --where leaves the lakes out.
        whole = run.tables[0]
        lakes = {*whole.texts("lake")} - {""} if whole.named("lake") else set()
        return srkit.salmon.capacity_targets(table, aggregate=aggregate or len(lakes) > 2)

    return from_table


@command(
    "status",
    example="srkit status data/okanagan/spawners.csv --generation 4 --first-year 2012 \\\n"
    "    --lower 28603 --upper 57207 --out status",
)
@together(_file, _year, _spawners)
@click.option("--generation", type=click.IntRange(1), help="Years in a generation.")
@click.option("--lower", type=POSITIVE, help="Lower benchmark, in spawners.")
@click.option("--upper", type=POSITIVE, help="Upper benchmark, in spawners.")
@_habitat
@click.option("--lake", default="total", metavar="NAME", help="The row of --habitat to use.")
@click.option("--fit", type=SAVED, help="A saved fit, for benchmarks and status probabilities.")
@click.option("--index", is_flag=True, help="The counts are an index, not absolute.")
@click.option("--dominant-year", type=int, help="For a cyclic unit, any dominant year.")
@click.option("--first-year", type=int, help="Leave out earlier years.")
@click.option("--smooth-trend", is_flag=True, help="Long-term trend on generational means.")
@click.option("--smooth-change", is_flag=True, help="Percent change on generational means.")
@click.option(
    "--extra-years", type=click.IntRange(0), default=0, help="Years to add to the percent change."
)
@click.option("--trend-spawners", metavar="COL", help="Another column for the two trends.")
@click.option(
    "--unit", "--stock", metavar="COL", help="Column of conservation units; guessed if usual."
)
@click.option("--settings", type=INPUT, help="A table of these options, with a row per unit.")
@click.option("--cycle-benchmarks", type=INPUT, help="DFO's table of benchmarks by cycle line.")
@_column("--use", "yes or no for each year")
@line_option
@click.option(
    "--zeros",
    type=click.Choice(["absence", "gaps", "one"]),
    default="absence",
    help="A zero is a year without fish, a year without a count, or one fish.",
)
@table_options
def status(
    run: Run, file: Path, habitat: Path | None, lake: str, fit: Path | None, **options: Any
) -> "Result | Job":
    """Assess Wild Salmon Policy rapid status in every year.

    Benchmarks are --lower and --upper, or 20% and 40% of a habitat capacity, or Sgen and 80% Smsy
    of a fit. Without any, status rests on trends. Writes status.csv, limit_reference_point.csv,
    report.html and figures; with a fit, also status_probability.csv and tipping_points.csv.
    """
    from srkit.cli.fitting import habitat_smax, saved_fits

    given = [options[name] for name in ("habitat_smax", "lower", "upper")]
    require(not (habitat and any(given)), "Give benchmarks or --habitat, not both.")
    table, options["settings"] = run.read(file), _beside(run, options["settings"])
    if habitat is None and fit is None:
        return srkit.salmon.status(table, **options)
    with quietly():  # check the tables now, before the steps that make the benchmarks have run
        srkit.salmon.status(table, **options)

    def assess() -> "Result":
        options["habitat_smax"] = habitat_smax(options["habitat_smax"], habitat, lake)
        return srkit.salmon.status(table, fit=saved_fits(run, fit) if fit else None, **options)

    return assess
