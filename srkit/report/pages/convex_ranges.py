"""The report of ranges that were outlined from collar fixes."""

from srkit.niche.ranges import ConvexRanges
from srkit.report.figures.ranges import MAX_MAPS, convex_ranges
from srkit.report.page import Report
from srkit.report.words import number

_HEADERS = {"range": "Range", "fixes": "Fixes", "animals": "Animals", "area_km2": "Area (km²)"}
_HEADERS |= {"inner_km2": "Without the outermost 1% (km²)"}


def finding(ranges: ConvexRanges) -> list[str]:
    table, what = ranges.summary(), f"{ranges.percent:g}% minimum convex polygon"
    least, most = number(table["area_km2"].min()), number(table["area_km2"].max())
    if len(table) > 1:
        return [f"The {what}s of {len(table)} ranges cover {least} to {most} km²."]
    return [f"The {what} of {table['fixes'].item():,} fixes covers {most} km²."]


def report(ranges: ConvexRanges) -> Report:
    page = Report("Ranges from collar fixes" + (f": {ranges.species}" if ranges.species else ""))
    page.section("Ranges")
    table = ranges.summary().dropna(axis="columns").rename(columns=_HEADERS)
    page.table(table, "Areas are on the ellipsoid.")
    shown = f"The first {MAX_MAPS} polygons" if len(ranges.outlines) > MAX_MAPS else "Each polygon"
    page.figure("ranges", convex_ranges(ranges), f"{shown}, over a sample of the fixes.")
    page.text(
        "A convex polygon takes in land that the herd never uses, and grows as animals and years "
        "are added. It outlines the collared animals' range, which may be less than the herd's."
    )
    return page
