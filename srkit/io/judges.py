"""Judges of unused columns, for :meth:`Table.account`.

Each looks for one way in which an unused column could change what the rows mean. It warns, or
refuses where the header and the content agree, and names the keyword that settles the matter.
"""

from collections.abc import Iterable
from itertools import combinations

import pandas as pd

from srkit.errors import InputError, require, warn
from srkit.io import content
from srkit.io.headers import mentions, unit_of
from srkit.io.table import Judge, Table

_PRESENCE = (
    *("presence", "present", "pres", "absence", "absent", "abs", "pa", "pb", "prab", "occ"),
    *("occurrence", "occupied", "occupancy", "detected", "detection", "presabs"),
)
_COUNT = (
    *("count", "counts", "n", "num", "number", "nb", "nombre", "freq", "frequency", "catch"),
    *("abundance", "abondance", "effectif", "individuals", "tally", "captures"),
)
_IDENTIFIER = ("id", "tag", "fish", "sample", "site", "station", "set", "haul", "record", "serial")
_SPECIES = ("species", "sp", "spp", "espèce", "taxon", "taxa", "sciname", "binomial", "scientific")


_FOUND = ("presence", "present", "absence", "absent", "detected", "detection", "occupied", "pres")


def absences(keyword: str = "presence") -> Judge:
    """A yes/no or 1/blank column, or counts with many zeros, beside occurrences."""

    def judge(table: Table) -> None:
        if keyword in table.roles:
            return
        found = [c for c in table.unused if _may_hold_absences(c, table.texts(c))]
        if not found:
            return
        first, *others = sorted(found, key=lambda column: not mentions(column, _PRESENCE))
        problem = (
            f"column '{first}' ({_values(table.texts(first))}) may tell presences from absences, "
            f'but every row would be a presence. If it does, give `{keyword}="{first}"`.'
        )
        if others:
            problem += f" So may {', '.join(map(repr, others))}."
        refuse = mentions(first, _PRESENCE) and content.splits_rows(table.texts(first))
        _doubt(table, problem, refuse)

    return judge


def _may_hold_absences(column: str, texts: pd.Series) -> bool:
    if content.splits_rows(texts) or _counts_with_zeros(column, texts):
        return True
    # A coding that cannot be read, such as "seen" and "no trace".
    values = texts.unique()
    return 2 <= len(values) <= 4 and any(mentions(t, _FOUND) for t in (column, *values))


def _counts_with_zeros(column: str, texts: pd.Series) -> bool:
    zeros = (texts == "0").mean()
    likely = zeros > 0.25 or (zeros > 0 and mentions(column, _COUNT))
    return bool(likely) and content.holds_counts(texts)


def counts_beside(role: str = "age", keyword: str = "count") -> Judge:
    """Counts beside ages or lengths, where each row would be taken as one animal."""

    def judge(table: Table) -> None:
        if keyword in table.roles or role not in table.roles:
            return
        counts = [c for c in table.unused if content.holds_counts(table.texts(c))]
        named = [c for c in counts if mentions(c, _COUNT) and not mentions(c, _IDENTIFIER)]
        keys = table.roles[role]
        once_each = not _repeats(table, keys) or separating(table, keys)
        for column in named or counts:
            if named or (once_each and column not in separating(table, keys)):
                _doubt(
                    table,
                    f"column '{column}' may count the animals of each {role}, but each row would "
                    f'count as one animal. If it does, give `{keyword}="{column}"`.',
                    refuse=bool(named and once_each),
                )

    return judge


def second_key(*roles: str, keyword: str | None = None, refuse: bool = True) -> Judge:
    """A column that tells apart the rows which share these roles, such as stock and year."""

    def judge(table: Table) -> None:
        keys = [column for role in roles for column in table.roles.get(role, [])]
        if found := separating(table, keys):
            shared = " and ".join(f"'{key}'" for key in keys)
            problem = f"several rows have the same {shared}. {keep_one(table, found, keyword)}"
            require(not refuse, f"{table.name}: {problem}")
            _doubt(table, problem)

    return judge


def separating(table: Table, keys: list[str]) -> list[str]:
    """The one or two unused columns that tell apart the rows which repeat these keys."""
    if not keys or not _repeats(table, keys):
        return []
    groups = [c for c in table.unused if content.holds_groups(table.texts(c).replace("", " "))]
    groups = sorted(groups, key=lambda column: table.texts(column).nunique())[:12]
    trials = [*combinations(groups, 1), *combinations(groups, 2)]
    return next((list(extra) for extra in trials if not _repeats(table, [*keys, *extra])), [])


def keep_one(table: Table, columns: list[str], keyword: str | None = None) -> str:
    """The remedy for rows that differ in these columns."""
    listed = " and ".join(f"'{c}' ({_values(table.texts(c))})" for c in columns)
    remedy = f"They differ in {listed}: choose rows with {table.filter_example(columns[0])}"
    if keyword:
        return f'{remedy}, or give `{keyword}="{columns[0]}"`.'
    return f"{remedy}."


def pooled(keyword: str | None = None, hints: Iterable[str] = ()) -> Judge:
    """A column of a few names, such as lakes, whose rows are pooled.

    With ``hints``, only a column that has one of these words in its header is doubted.
    """

    def judge(table: Table) -> None:
        for column in table.unused:
            texts = table.texts(column)
            likely = mentions(column, hints) if hints else content.as_numbers(texts).isna().all()
            if likely and content.holds_groups(texts):
                _doubt(table, f"all rows are pooled. {keep_one(table, [column], keyword)}")

    return judge


def species(keyword: str = "species_column") -> Judge:
    """A column with the names of several species."""

    def judge(table: Table) -> None:
        if keyword in table.roles:
            return
        for column in table.unused:
            texts = table.texts(column)
            if not content.holds_groups(texts):
                continue
            signs = mentions(column, _SPECIES), content.holds_species(texts)
            if any(signs):
                _doubt(
                    table,
                    f"column '{column}' ({_values(texts)}) may name several species, which would "
                    f'be pooled. If it does, give `{keyword}="{column}"`.',
                    refuse=all(signs),
                )

    return judge


def month_beside(role: str = "day", keyword: str = "month") -> Judge:
    """A month beside days that never pass 31, which would be read as days of the year."""

    def judge(table: Table) -> None:
        if keyword in table.roles or role not in table.roles:
            return
        day = table.roles[role][0]
        if content.as_numbers(table.texts(day)).max() > 31:
            return
        for column in table.unused:
            texts = table.texts(column)
            named = mentions(column, ("month", "mois", "mo", "mon", "mm"))
            if content.holds_months(texts) and (named or content.holds_groups(texts)):
                _doubt(
                    table,
                    f"column '{column}' may hold months, but '{day}' would be read as the day of "
                    f'the year. If it does, give `{keyword}="{column}"`.',
                    refuse=named and texts.nunique() > 1,
                )

    return judge


def same_units(*roles: str, remedy: str = "Convert them to one unit.") -> Judge:
    """Headers of these roles that state different units."""

    def judge(table: Table) -> None:
        units = {c: unit_of(c) for role in roles for c in table.roles.get(role, [])}
        if len(set(units.values())) > 1:
            stated = ", ".join(f"'{c}' in {unit or 'plain numbers'}" for c, unit in units.items())
            _doubt(table, f"the headers' units differ: {stated}. {remedy}")

    return judge


def _repeats(table: Table, columns: list[str]) -> bool:
    return bool(pd.concat([table.texts(c) for c in columns], axis=1).duplicated().any())


def _values(texts: pd.Series) -> str:
    values = [text[:40] or "blank" for text in texts.unique()]
    return ", ".join(values if len(values) <= 5 else [*values[:4], "…"])


def _doubt(table: Table, problem: str, refuse: bool = False) -> None:
    if refuse:
        raise InputError(f"{table.name}: {problem} If not, delete the column.")
    warn(f"{table.name}: {problem}")
