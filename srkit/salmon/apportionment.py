"""Split a total by the proportions in a sample, and carry the error of both."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srkit.errors import note, require, warn
from srkit.io import content, headers, judges
from srkit.io.cells import first_few, plain
from srkit.io.names import numbered
from srkit.io.series import name_key
from srkit.io.table import Source, Table, read_table
from srkit.result import Advice, Result, analysis
from srkit.salmon import series
from srkit.salmon.samples import Split, count_groups, sample_judges, shares

TOTAL = ("total", "run", "spawners", "escapement", "density", "abundance", "géniteurs", "densité")
_FISH: tuple[str, ...] = (*series.CATCH, *headers.RETURNS, "run", "remonte", "recruits", "recrues")
_FISH += ("spawners", "escapement", "géniteurs", "catches", "landings", "broodstock")
_FISH += ("commercial", "sport", "recreational", "subsistence", "fishery", "pêche")
_NOT_FISH = ("cv", "se", "sd", "rate", "taux", "year", "année", "timing", "day")
FEW_FISH = 30
Z80 = 1.2815515655446004
_OWN = ("group", "sampled", "share", "share_se", "total", "estimate", "se", "cv", "p10", "p90")


@dataclass(frozen=True, eq=False, repr=False)
class Apportionment(Result, kind="apportion"):
    """Totals split among groups.

    Attributes
    ----------
    shares
        A row per total and group: the sample, the share, and the estimate with its error.
    estimates
        A row per total, with a column and a CV for each group that was kept.
    keys
        The columns that name each total, such as its year.
    """

    shares: pd.DataFrame
    estimates: pd.DataFrame
    keys: tuple[str, ...]
    quantity: str

    def summary(self) -> pd.DataFrame:
        """A row per total and group. ``p10`` and ``p90`` are the limits of an 80% interval."""
        return self.shares.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"apportion": self.estimates.copy(), "shares": self.summary()}

    def latest(self) -> pd.DataFrame:
        """The rows with an estimate, in the last year of each series that has any."""
        known = self.shares.dropna(subset="estimate")
        others = [key for key in self.keys if key != "year"]
        if "year" not in self.keys:
            return known
        return known.sort_values("year", kind="stable").groupby([*others, "group"]).tail(1)

    def advice(self) -> list[Advice]:
        return [
            Advice(
                " ".join(row[name] for name in (*self.keys, "group") if name != "year"),
                f"Latest {self.quantity}",
                row["estimate"],
                row["p10"],
                row["p90"],
                "80% confidence",
                mc_se=0,
            )
            for _, row in self.latest().iterrows()
        ]


@analysis
def apportion(
    totals: Source,
    samples: Source | None = None,
    *,
    total: str | None = None,
    total_cv: float | None = None,
    cv: str | None = None,
    se: str | None = None,
    year: str | None = None,
    by: Sequence[str] = (),
    group: str | None = None,
    count: str | None = None,
    groups: Sequence[str] = (),
    length: str | None = None,
    threshold: float | None = None,
    part: str | None = None,
    whole: str | None = None,
    names: Sequence[str] = (),
    cluster: str | None = None,
    keep: str | None = None,
) -> Apportionment:
    """Split each total by the shares of the groups in its sample.

    Parameters
    ----------
    totals
        A table with a row per total: a run, a count of spawners, or a density of fish.
    samples
        The sampled fish. Without it, ``totals`` holds the counts as well.
    total, cv, se
        The column of totals, and that of their CVs or standard errors.
    total_cv
        One CV for every total, in place of a column.
    year, by
        The columns that pair a total with its sample: the year, and any others, such as a lake.
    group, count
        The column that names each sampled fish's group, and that of numbers if a row holds several.
    groups
        In place of ``group``: a column of counts for each group.
    length, threshold
        In place of ``group``: a column of lengths, and the shortest length of the longer group.
    part, whole
        In place of ``group``: two columns of counts, as at an upper and a lower dam.
    names
        The two groups of a split by length (short first) or by part (the part first).
    cluster
        The column of hauls or survey days, where fish caught together tend to be alike.
    keep
        One group, to write under the total's own name beside the other columns of ``totals``.

    References
    ----------
    Sections 4.1, 4.3 and 4.5 of the Okanagan sockeye report.

    Examples
    --------
    >>> counts = pd.DataFrame({"year": [2020], "spawners": [9000], "wild": [75], "marked": [25]})
    >>> split = srkit.salmon.apportion(counts, groups=["wild", "marked"], total_cv=0)
    >>> split.summary()[["group", "estimate", "cv"]].round(3)
        group  estimate     cv
    0    wild    6750.0  0.058
    1  marked    2250.0  0.173
    """
    groups, names = series.several(groups), series.several(names)
    split = Split(group, count, groups, length, threshold, part, whole, names)
    table = read_table(totals)
    sample = table if samples is None else read_table(samples)
    counts = count_groups(sample, split)
    require(counts.to_numpy().sum() > 0, f"{sample.name} has no sampled fish.")
    keys = _keys(table, sample, year, series.several(by))
    free = [column for column in table.unused if headers.is_usual(column, TOTAL)]
    column = table.column(total, "total", free)
    amounts = _totals(table, column, total_cv, cv, se)
    clusters = sample.texts(sample.column(cluster, "cluster")) if cluster else None
    table.account()
    if sample is not table:
        sample.account(sample_judges, judges.pooled("by", ("lake", "lac", "river", *headers.STOCK)))
    labels = _labels(table, keys)
    rows = _estimates(table, sample, keys, counts, clusters, amounts)
    if keep is None:
        estimates = labels.join(_wide(rows, list(counts)))
    else:
        estimates = labels.join(_kept(rows, keep, column)).join(_carried(table, column, keep))
    long = labels.join(rows).reset_index(drop=True)
    return Apportionment(long, estimates.reset_index(drop=True), tuple(keys), column)


def _keys(table: Table, sample: Table, year: str | None, by: list[str]) -> dict[str, list[str]]:
    """Each key's name in the result, with its column in the totals and in the samples."""
    keys = {}
    stock = next((c for c in table.unused if headers.is_usual(c, headers.STOCK)), None)
    if not by and stock and sample.named(stock):
        by = [stock]
    for name in by:
        found = [own.column(name, "by") for own in (table, sample)]
        require(found[0] not in _OWN, f"{table.name}: rename '{found[0]}', as the result has one.")
        keys[found[0]] = found
    if own_year := table.find(year, "year", series.YEAR):
        given = own_year if sample.named(own_year) else None
        keys["year"] = [own_year, sample.column(given, "year", series.YEAR)]
    return keys


def _labels(table: Table, keys: dict[str, list[str]], side: int = 0) -> pd.DataFrame:
    read = {
        name: table.years(columns[side]) if name == "year" else table.texts(columns[side])
        for name, columns in keys.items()
    }
    return pd.DataFrame(read, table.cells.index)


def _joined(labels: pd.DataFrame) -> pd.Series:
    return pd.Series([" ".join(map(str, row)) for row in labels.to_numpy()], labels.index, object)


def _totals(
    table: Table, column: str, total_cv: float | None, cv: str | None, se: str | None
) -> pd.DataFrame:
    """Each ``total`` and its ``cv``."""
    require(
        [total_cv, cv, se].count(None) >= 2,
        "Give one of `total_cv=`, `cv=` and `se=`, not several.",
    )
    amounts = table.counts(column)
    if total_cv is not None:
        require(0 <= total_cv < math.inf, f"`total_cv=` is 0 or more, not {total_cv}.")
        return pd.DataFrame({"total": amounts, "cv": total_cv})
    filled = [c for c in table.unused if (table.texts(c) != "").any()]

    def usual(*names: str) -> list[str]:
        return [c for c in filled if headers.is_usual(c, names)][:1]

    if se is None and (cv := table.find(cv, "cv", usual(f"{column} cv") or usual("cv"))):
        errors = table.numbers(cv, percent="share")
        table.check(~((errors < 0) | (errors > 2)), cv, "is not a CV. Write 15% as 0.15.")
    elif se := table.find(se, "se", usual(f"{column} se") or usual("se", "residence se")):
        errors = table.counts(se) / amounts.where(amounts > 0)
    else:
        warn(
            f"{table.name} gives no error for its totals, so the CVs hold only the error of the "
            "samples, and are too small for a state-space fit. Give `total_cv=`."
        )
        errors = pd.Series(0.0, amounts.index)
    if (blank := errors.isna() & (amounts > 0)).any():
        rows = numbered("row", blank.index[blank])
        warn(f"{table.name}: no error is given for the total of {rows}, so its parts have no CV.")
    return pd.DataFrame({"total": amounts, "cv": errors})


def _estimates(
    table: Table,
    sample: Table,
    keys: dict[str, list[str]],
    counts: pd.DataFrame,
    clusters: pd.Series | None,
    amounts: pd.DataFrame,
) -> pd.DataFrame:
    """A row per group, indexed by the row of its total."""
    own, theirs = _joined(_labels(table, keys)), _joined(_labels(sample, keys, side=1))
    table.check(
        ~own.map(name_key).duplicated(),
        next(iter(keys.values()), table.columns)[0],
        "has a total already. Name the columns that tell the totals apart with `by=`.",
    )
    samples = dict(iter(counts.groupby(theirs.map(name_key))))
    found = {
        row: shares(samples.get(name_key(key), counts[:0]), clusters) for row, key in own.items()
    }
    rows = pd.concat(found, names=[None, "group"]).reset_index("group").join(amounts)
    sizes = rows.groupby(level=0)["sampled"].sum()[amounts["total"].dropna().index]
    _doubt_samples(own, theirs, sizes)
    # The variance of a product of independent estimates.
    share, error = rows["share"], rows["share_se"]
    se = rows["total"] * np.sqrt(error**2 + rows["cv"] ** 2 * (share**2 + error**2))
    estimate = (rows["total"] * share).mask(rows["total"] == 0, 0.0)
    cv = se / estimate.where(estimate > 0)
    spread = np.exp(Z80 * np.sqrt(np.log1p(cv**2)))
    return rows.drop(columns="cv").assign(
        estimate=estimate, se=se, cv=cv, p10=estimate / spread, p90=estimate * spread
    )


def _doubt_samples(totals: pd.Series, samples: pd.Series, sizes: pd.Series) -> None:
    require(sizes.any(), "No total has a sample. Check the years, and the columns of `by=`.")
    if (sizes == 0).any():
        warn(f"No sample, and so no estimate, for {first_few(totals[sizes.index[sizes == 0]])}.")
    if (few := sizes.between(1, FEW_FISH - 1)).any():
        which = first_few(totals[sizes.index[few]]) or "the total"
        warn(f"Fewer than {FEW_FISH} fish were sampled for {which}, so the CVs are rough.")
    if len(spare := samples[~samples.map(name_key).isin(totals.map(name_key))].unique()):
        note(f"The samples of {first_few(spare)} have no total, and were left out.")


def _wide(rows: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    return pd.concat([_kept(rows, name, name) for name in groups], axis=1)


def _kept(rows: pd.DataFrame, group: str, name: str) -> pd.DataFrame:
    groups = list(rows["group"].unique())
    alike = [own for own in groups if own == group] or [
        g for g in groups if plain(g) == plain(group)
    ]
    require(alike, f"`keep=` takes one of the groups: {', '.join(groups)}.")
    own = rows[rows["group"] == alike[0]]
    return pd.DataFrame({name: own["estimate"], f"{name}_cv": own["cv"]})


def _carried(table: Table, total: str, group: str) -> pd.DataFrame:
    """The other columns, such as harvest and ages, which a later step may need."""
    others = [c for c in table.unused if c not in (f"{total}_cv", f"{total}_se", "residence_se")]
    carried = pd.DataFrame(index=table.cells.index)
    for column in others:
        texts = table.texts(column)
        is_numeric = content.as_numbers(texts[texts != ""]).notna().all()
        carried[column] = table.numbers(column) if is_numeric else texts
    unsplit = [column for column in others if _counts_fish(table, column)]
    for column in unsplit:
        warn(
            f"{table.name}: '{total}' now counts only {group}, but '{column}' is copied unsplit. "
            f"Unless it already counts {group} alone, a later fit gets productivity wrong: split "
            f'it once too, with `total="{column}"` and its own samples.'
        )
    if rest := [column for column in others if column not in unsplit]:
        note(f"{table.name}: copied {', '.join(rest)} as they are, without splitting them.")
    return carried


def _counts_fish(table: Table, column: str) -> bool:
    is_named = headers.mentions(column, _FISH) and not headers.mentions(column, _NOT_FISH)
    return is_named and bool((content.as_numbers(table.texts(column)) > 0).any())
