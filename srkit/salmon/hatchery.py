"""Hatchery influence on a population."""

import pandas as pd

from srkit.errors import require
from srkit.io import headers, judges
from srkit.io.series import name_column
from srkit.io.table import Source, Table, read_table
from srkit.result import Advice, TableResult, analysis
from srkit.salmon import series

WILD_ENOUGH = 0.51
_COUNTS = {
    "hatchery_spawners": ("hatchery origin spawners", "hos", "géniteurs d'écloserie"),
    "natural_spawners": ("natural origin spawners", "nos", "géniteurs d'origine naturelle"),
    "hatchery_broodstock": ("hatchery origin broodstock", "hob"),
    "natural_broodstock": ("natural origin broodstock", "nob"),
}
_SHARES = {"phos": ("phos", "pgen"), "pnob": ("pnob", "pong")}


class HatcheryInfluence(TableResult, kind="hatchery"):
    """A row per year: pHOS, pNOB, PNI, and whether the population counts toward status."""

    def advice(self) -> list[Advice]:
        return series.latest_advice(self, "pni", "Latest PNI")


@analysis
def hatchery_influence(
    source: Source,
    *,
    year: str | None = None,
    phos: str | None = None,
    pnob: str | None = None,
    hatchery_spawners: str | None = None,
    natural_spawners: str | None = None,
    hatchery_broodstock: str | None = None,
    natural_broodstock: str | None = None,
    stock: str | None = None,
) -> HatcheryInfluence:
    """Proportionate natural influence, PNI = pNOB / (pNOB + pHOS), by year.

    Every argument but ``source`` names a column whose header is not the usual one. Each share
    comes from its own column, or else from the two columns of counts by origin.

    Parameters
    ----------
    phos
        The hatchery-origin share of the fish that spawn naturally.
    pnob
        The natural-origin share of the hatchery's broodstock.

    Returns
    -------
    HatcheryInfluence
        A DataFrame of ``year``, ``phos``, ``pnob``, ``pni``, and ``counts_for_status``: whether PNI
        is at least 0.51. PNI is 1 in a year without hatchery-origin spawners.

    References
    ----------
    Withler et al. (2018). Genetically based targets for enhanced contributions to Canadian
    Pacific Chinook salmon populations. Can. Sci. Advis. Sec. Res. Doc. 2018/019.
    """
    table = read_table(source)
    year = series.year_column(table, year)
    spawning = _columns(
        table, "phos", phos, hatchery_spawners=hatchery_spawners, natural_spawners=natural_spawners
    )
    breeding = _columns(
        table,
        "pnob",
        pnob,
        natural_broodstock=natural_broodstock,
        hatchery_broodstock=hatchery_broodstock,
    )
    stock = name_column(table, stock, "stock", headers.STOCK)
    table.account(judges.same_units("hatchery_spawners", "natural_spawners"))

    def influence(part: Table) -> pd.DataFrame:
        hatchery, natural = _share(part, spawning), _share(part, breeding)
        years = series.by_year(part, year, phos=hatchery, pnob=natural)
        pni = (years["pnob"] / (years["pnob"] + years["phos"])).mask(years["phos"] == 0, 1.0)
        counts = (pni.round(12) >= WILD_ENOUGH).astype("boolean").mask(pni.isna())
        return years.assign(pni=pni, counts_for_status=counts).reset_index()

    return HatcheryInfluence(series.each_stock(table, stock, influence))


def _columns(table: Table, share: str, given: str | None, **counts: str | None) -> list[str]:
    """A share's own column, or else the two columns of counts that give it."""
    keywords = " and ".join(f"`{role}=`" for role in counts)
    require(not (given and any(counts.values())), f"Give `{share}=`, or {keywords}, not both.")
    if not any(counts.values()) and (column := table.find(given, share, _SHARES[share])):
        return [column]
    found = [table.find(name, role, (role, *_COUNTS[role])) for role, name in counts.items()]
    require(
        all(found),
        f"{table.name} has no {share} column, nor both counts to compute it. Name `{share}=`, or "
        f"{keywords}. Its columns are {', '.join(table.columns[:40])}.",
    )
    return [str(column) for column in found]


def _share(table: Table, columns: list[str]) -> pd.Series:
    if len(columns) == 1:
        return series.shares(table, columns[0])
    return table.counts(columns[0]) / series.total(table, columns)
