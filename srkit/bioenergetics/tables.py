"""What the tables of a lake have in common: named roles, optional years, and values by day."""

import math
import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from srkit.errors import require
from srkit.io import headers
from srkit.io.cells import plain
from srkit.io.table import Judge, Source, Table, read_table

POSITIVE = 1e-9
_ALSO = {
    "year": ("yr", "année"),
    "cohort": ("cohorte", "group", "groupe"),
    "species": ("espèce",),
    "day": ("jour", "day of year", "doy"),
    "first_day": ("start day", "premier jour"),
    "last_day": ("end day", "dernier jour"),
    "start_weight_g": ("start weight", "initial weight", "poids initial"),
    "end_weight_g": ("end weight", "final weight", "poids final"),
    "survival": ("survie",),
    "temperature": ("temp", "temperature c"),
    "prey": ("proie",),
    "energy_density": ("energy", "densité énergétique"),
}
_OTHER_UNITS = re.compile(r"(?i)(?<![a-z])(dry|sec|sèche|mg|kj|k?cal|°? ?f\)|kg\))(?![a-z])")


class Reader:
    """One table, read by role. ``renamed`` gives the header of any role that has another."""

    def __init__(self, source: Source, renamed: Mapping[str, str]) -> None:
        self.table, self.renamed = read_table(source), renamed

    def choose(
        self, required: Iterable[str], optional: Iterable[str], *judges: Judge, done: bool = True
    ) -> None:
        for role in [*required, *optional]:
            given = self.renamed.get(role)
            given = given if given and self.table.named(given) else None
            column = self.table.find(
                given, role, (role, *_ALSO.get(role, ())), option=_option(role)
            )
            require(
                role == "wet_per_dry" or not _OTHER_UNITS.search(column or ""),
                f"{self.table.name}, column '{column}': convert it to the unit of {role}. Weights "
                "are wet, energy is in joules per gram, and temperature in °C.",
            )
        for role in required:
            self.column(role)
        if done:
            self.table.account(*judges)

    def column(self, role: str) -> str:
        require(
            role in self.table.roles,
            f"{self.table.name} has no column {role}, only {', '.join(self.table.columns[:40])}. "
            f"Add it, or name it with {_option(role)}.",
        )
        return self.table.roles[role][0]

    def texts(self, rows: Table, role: str) -> pd.Series:
        """Blank where the table has no such column."""
        if role not in self.table.roles:
            return pd.Series("", rows.cells.index, object)
        return rows.texts(self.column(role))

    def filled(self, rows: Table, role: str) -> bool:
        return bool((self.texts(rows, role) != "").any())

    def numbers(
        self, rows: Table, role: str, low: float, high: float = math.inf, blank: float | None = None
    ) -> pd.Series:
        """Values from ``low`` to ``high``. Without ``blank``, each row must have one."""
        if blank is not None and role not in self.table.roles:
            return pd.Series(blank, rows.cells.index, float)
        column = self.column(role)
        values = rows.numbers(column, percent="share")
        ok = values.between(low, high) | (values.isna() & (blank is not None))
        limits = f"{low:g} or more" if math.isinf(high) else f"from {low:g} to {high:,g}"
        if low == POSITIVE:
            limits = "above 0" if math.isinf(high) else f"above 0 and at most {high:g}"
        rows.check(ok, column, f"is not {limits}. Correct it, and check its unit.")
        return values if blank is None else values.fillna(blank)

    def rows(self, **keys: object) -> Table:
        """The rows of this year, cohort or prey; or else those that leave it blank, for all."""
        rows = self.table
        for role, wanted in keys.items():
            names = self.texts(rows, role).map(plain)
            own = names == plain("" if wanted is None else wanted)
            rows = rows.part(own if own.any() else names == "")
        return rows

    def daily(self, rows: Table, values: pd.DataFrame, first: int, last: int) -> np.ndarray:
        """The values on each day, by straight lines between the rows and never beyond them."""
        days = self.numbers(rows, "day", -1000)
        rows.check(~days.duplicated(), self.column("day"), "is there twice. Keep one row a day.")
        require(
            days.min() <= first and last <= days.max(),
            f"{rows.name}, from row {days.index[0]}: it covers days {days.min():g} to "
            f"{days.max():g}, but days {first} to {last} are needed. Add rows for the ends.",
        )
        order, wanted = days.sort_values().index, np.arange(first, last + 1)
        return np.column_stack([np.interp(wanted, days[order], values[c][order]) for c in values])


def _option(role: str) -> str:
    return f'`columns={{"{role}": "HEADER"}}`'


def misspelt_cvs(table: Table) -> None:
    for column in table.unused:
        require(
            not headers.mentions(column, ["cv"]),
            f"{table.name}: column '{column}' is no CV that srkit knows. Those are "
            "start_weight_cv, end_weight_cv, start_per_ha_cv, survival_cv and production_cv.",
        )
