"""Sampled fish, counted by group: by a label, by length, or as the part of a whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srkit.errors import note, require, warn
from srkit.io import judges
from srkit.io.names import numbered
from srkit.io.series import parts
from srkit.io.table import Table
from srkit.salmon.series import count_column

GROUP = ("group", "origin", "ecotype", "species", "mark", "groupe", "origine", "espèce")
COUNT = ("count", "n", "number", "fish", "nombre", "effectif")


@dataclass(frozen=True)
class Split:
    """How a table of samples tells its groups apart; see :func:`srkit.salmon.apportion`."""

    group: str | None
    count: str | None
    groups: Sequence[str]
    length: str | None
    threshold: float | None
    part: str | None
    whole: str | None
    names: Sequence[str]

    def __post_init__(self) -> None:
        require((self.length is None) == (self.threshold is None), "`length=` needs `threshold=`.")
        require((self.part is None) == (self.whole is None), "`part=` and `whole=` go together.")
        ways = [self.groups, self.part, self.group or self.length or self.count]
        require(
            sum(map(bool, ways)) <= 1,
            "Split in one way: by `group=` or `length=`, by `groups=`, or by `part=` and `whole=`.",
        )
        require(
            not self.names or (len(set(self.names)) == 2 and (self.length or self.part)),
            "`names=` takes two names, for a split by `length=` or by `part=`.",
        )


def count_groups(table: Table, split: Split) -> pd.DataFrame:
    """The fish of each group, as columns, in each row of the table."""
    if split.groups:
        columns = [table.column(name, "groups") for name in split.groups]
        require(len(set(columns)) > 1, "`groups=` takes two or more columns of counts.")
        counts = pd.DataFrame({column: table.counts(column) for column in columns})
        _require_fish(table, counts)
        return counts.fillna(0)
    if split.part:
        return _part_and_rest(table, split)
    labels = _labels(table, split)
    column = count_column(table, split.count, "count", COUNT)
    fish = table.counts(column) if column else pd.Series(1.0, labels.index)
    _require_fish(table, fish.to_frame(column))
    if (unknown := (labels == "") | fish.isna()).any():
        note(f"{table.name}: left out {numbered('row', labels.index[unknown])}, of no known group.")
    names = dict.fromkeys([*(split.names or ()), *sorted(labels[~unknown])])
    return pd.DataFrame({name: fish.where(labels == name).fillna(0) for name in names})


def sample_judges(table: Table) -> None:
    for role in ("group", "length"):
        judges.counts_beside(role, "count")(table)


def _require_fish(table: Table, counts: pd.DataFrame) -> None:
    remedy = "is not a number of fish. Sampling error needs the counts behind a share."
    for column in counts:
        table.check(~(counts[column] % 1 > 0), column, remedy)


def _part_and_rest(table: Table, split: Split) -> pd.DataFrame:
    columns = table.column(split.part, "part"), table.column(split.whole, "whole")
    part, whole = map(table.counts, columns)
    table.check(
        ~(part > whole), columns[0], f"is more than '{columns[1]}'. Correct it, or leave it blank."
    )
    first, second = split.names or (columns[0], "rest")
    return (
        pd.DataFrame({first: part, second: whole - part}).where(part + whole > 0, axis=0).fillna(0)
    )


def _labels(table: Table, split: Split) -> pd.Series:
    """Each row's group. Beside lengths, a label overrules the length, as for a known jack."""
    if split.length is None:
        column = table.column(split.group, "group", GROUP)
        parts(table.part(table.texts(column) != ""), column)  # refuses two spellings of a name
        return table.texts(column)
    column, threshold = table.column(split.length, "length"), split.threshold or 0.0
    lengths = table.counts(column)
    table.check(lengths != 0, column, "is not a length. Leave it blank if it was not measured.")
    shortest, longest = lengths.agg(["min", "max"])
    require(
        shortest / 3 < threshold < 3 * longest,
        f"{table.name}: its lengths run from {shortest:g} to {longest:g}. Give `threshold=` in the "
        "same unit.",
    )
    if not shortest < threshold <= longest:
        warn(f"{table.name}: every length is on one side of the threshold, {threshold:g}.")
    names = split.names or ("short", "long")
    sides = np.select([lengths < threshold, lengths >= threshold], list(names), "")
    labels = pd.Series(sides, lengths.index, object)
    if split.group is None:
        return labels
    column = table.column(split.group, "group")
    known = table.texts(column)
    table.check(known.isin(["", *names]), column, f"is neither {' nor '.join(names)}.")
    return known.where(known != "", labels)


def shares(counts: pd.DataFrame, clusters: pd.Series | None) -> pd.DataFrame:
    """Each group's ``sampled`` fish, ``share`` and ``share_se`` in one sample."""
    sampled, size = counts.sum(), counts.to_numpy().sum()
    if not size:
        return pd.DataFrame({"sampled": sampled, "share": np.nan, "share_se": np.nan})
    share = sampled / size
    # A group that is all or none of a sample is not known without error: allow it half a fish.
    inner = share.clip(0.5 / size, 1 - 0.5 / size)
    variance = inner * (1 - inner) / size
    if clusters is not None:
        hauls = counts.groupby(clusters[counts.index]).sum().loc[lambda f: f.sum(axis=1) > 0]
        if len(hauls) > 1:
            departures = hauls - np.outer(hauls.sum(axis=1), share)
            variance = np.maximum(variance, len(hauls) * departures.var() / size**2)
    return pd.DataFrame({"sampled": sampled, "share": share, "share_se": np.sqrt(variance)})
