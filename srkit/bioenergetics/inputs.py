"""A lake's cohorts, each with the temperatures and the diet of its days, and its prey."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srkit.bioenergetics.budget import Conditions
from srkit.bioenergetics.production import Plankton
from srkit.bioenergetics.species import Species, read_species
from srkit.bioenergetics.tables import POSITIVE, Reader, misspelt_cvs
from srkit.errors import InputError, note, require, warn
from srkit.io.cells import plain
from srkit.io.series import parts
from srkit.io.table import Source, Table, read_table

CVS = ("start_weight_cv", "end_weight_cv", "start_per_ha_cv", "survival_cv")
TOTAL = "total"
_ENERGY = (500, 15_000)  # joules per wet gram; beyond these it is kJ, or per dry gram
_ROUNDING = 0.011


@dataclass(frozen=True, eq=False)
class Cohort:
    """One cohort between two surveys. ``diet`` has a row per day and a column per prey."""

    name: str
    place: str
    species: Species
    first_day: int
    last_day: int
    values: pd.Series
    conditions: Conditions
    diet: np.ndarray


@dataclass(frozen=True, eq=False)
class Season:
    """One year. ``prey`` has each one's energy, indigestible share and production."""

    year: int | None
    cohorts: list[Cohort]
    prey: pd.DataFrame


class Lake:
    """The tables of :func:`srkit.bioenergetics.consumption`."""

    def __init__(
        self,
        sources: Mapping[str, Source],
        species: Source | None,
        plankton: Source | None,
        renamed: Mapping[str, str],
    ) -> None:
        readers = {name: Reader(source, renamed) for name, source in sources.items()}
        self.cohorts, self.temperature = readers["cohorts"], readers["temperature"]
        self.diet, self.prey = readers["diet"], readers["prey"]
        self.cohorts.choose(
            (
                *("cohort", "species", "first_day", "last_day"),
                *("start_weight_g", "end_weight_g", "start_per_ha", "survival"),
            ),
            ("year", "energy_density", *CVS),
            misspelt_cvs,
        )
        self.temperature.choose(("day", "temperature"), ("year", "cohort"))
        self.prey.choose(
            ("prey", "energy_density"),
            ("year", "indigestible", "production_kg_per_ha", "production_cv"),
            misspelt_cvs,
            _other_production,
        )
        self.eaten = self._diet_columns()
        self._doubt_cohort_names()
        self.species = None if species is None else read_table(species)
        self.plankton = None if plankton is None else Plankton(Reader(plankton, renamed))
        used = [*readers.values(), *([self.plankton.reader] if self.plankton else [])]
        for role, header in renamed.items():
            found = any(r.table.named(header) and role in r.table.roles for r in used)
            require(found, f"No table takes '{header}' as {role}. Check `columns=`.")

    def _diet_columns(self) -> dict[str, str]:
        """The diet's column for each prey. Every column but its keys must be one."""
        self.diet.choose(("day",), ("year", "cohort"), done=False)
        table = self.diet.table
        names = parts(self.prey.table, self.prey.column("prey"))
        require(TOTAL not in map(plain, names), f"{self.prey.table.name}: delete its total row.")
        columns = {name: found[0] for name in names if (found := table.named(name))}
        table.use("prey", *columns.values())
        for column in table.unused:
            if table.numbers(column, in_use=pd.Series(False, table.cells.index)).notna().any():
                raise InputError(
                    f"{table.name}: column '{column}' is no prey of {self.prey.table.name}, which "
                    f"has {', '.join(names)}. Add it there, or delete the column."
                )
        require(columns, f"{table.name} needs a column for each prey: {', '.join(names)}.")
        table.account()
        if uneaten := [name for name in names if name not in columns]:
            warn(
                f"{table.name} has no column for {', '.join(uneaten)}, so the total production and "
                "the capacity leave that prey out. A column of zeros would count it."
            )
        return columns

    def _doubt_cohort_names(self) -> None:
        """A misspelt cohort would take the rows that serve all, in place of its own."""
        known = {"", *self.cohorts.texts(self.cohorts.table, "cohort").map(plain)}
        for reader in (self.temperature, self.diet):
            names = reader.texts(reader.table, "cohort")
            if (names == "").any() and len(unknown := names[~names.map(plain).isin(known)]):
                warn(
                    f"{reader.table.name}: left out the rows of {', '.join(unknown.unique())}, "
                    f"which {self.cohorts.table.name} does not name. Check the spelling."
                )

    def seasons(self) -> list[Season]:
        table = self.cohorts.table
        if "year" not in table.roles:
            return [self._season(None, table)]
        years = table.years(self.cohorts.column("year"))
        return [self._season(int(year), table.part(years == year)) for year in sorted(set(years))]

    def _season(self, year: int | None, rows: Table) -> Season:
        values = self._values(rows)
        prey = self._prey(year, (int(values["first_day"].min()), int(values["last_day"].max())))
        cohorts = []
        for name, own in parts(rows, self.cohorts.column("cohort")).items():
            spans = values.loc[own.cells.index].sort_values("first_day")
            own.check(
                ~(spans["first_day"] <= spans["last_day"].shift()),
                self.cohorts.column("first_day"),
                "is within the cohort's previous interval. Both end days count: start a day later.",
            )
            cohorts += [
                self._cohort(name, year, own.part([row]), spans.loc[row], prey)
                for row in spans.index
            ]
        return Season(year, cohorts, prey)

    def _values(self, rows: Table) -> pd.DataFrame:
        read = self.cohorts.numbers
        values = {role: read(rows, role, -1000, 10_000) for role in ("first_day", "last_day")}
        for role, days in values.items():
            rows.check(days % 1 == 0, self.cohorts.column(role), "is not a whole day.")
        later = values["last_day"] >= values["first_day"]
        rows.check(later, self.cohorts.column("last_day"), "is before the first day.")
        values |= {role: read(rows, role, POSITIVE) for role in ("start_weight_g", "end_weight_g")}
        values["start_per_ha"] = read(rows, "start_per_ha", 0)
        values["survival"] = read(rows, "survival", POSITIVE, 1)
        values["energy_density"] = read(rows, "energy_density", *_ENERGY, blank=np.nan)
        return pd.DataFrame(values | {role: read(rows, role, 0, 2, blank=0) for role in CVS})

    def _prey(self, year: int | None, season: tuple[int, int]) -> pd.DataFrame:
        read, found = self.prey.numbers, {}
        for name in self.eaten:
            row = self.prey.rows(prey=name, year=year)
            require(
                len(row.cells) == 1,
                f"{row.name} has {len(row.cells)} rows for {_named(name, year)}. Give it one.",
            )
            found[name] = {
                "energy_density": read(row, "energy_density", *_ENERGY).item(),
                "indigestible": read(row, "indigestible", 0, 0.99, blank=np.nan).item(),
                "production": read(row, "production_kg_per_ha", POSITIVE, blank=np.nan).item(),
                "production_cv": read(row, "production_cv", 0, 2, blank=0).item(),
            }
            estimate = self.plankton.production(name, year, season) if self.plankton else np.nan
            if np.isnan(found[name]["production"]):
                found[name]["production"] = estimate
            elif not np.isnan(estimate):
                note(f"{row.name} gives the production of {name}, so its samples were not used.")
        return pd.DataFrame(found).T

    def _cohort(
        self, name: str, year: int | None, row: Table, values: pd.Series, prey: pd.DataFrame
    ) -> Cohort:
        place = f"{row.name}, row {row.cells.index[0]} ({_named(name, year)})"
        density = None if np.isnan(values["energy_density"]) else values["energy_density"]
        try:
            kind = self.cohorts.texts(row, "species").item()
            species = read_species(kind, self.species, energy_density=density)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        span = int(values["first_day"]), int(values["last_day"])
        temperature = self._temperature(self._own(self.temperature, name, year), span, species)
        diet = self._diet(self._own(self.diet, name, year), span)
        unknown = prey.index[prey["indigestible"].isna() & diet.any(axis=0)]
        if species["EGEQ"] == 3 and len(unknown):
            warn(
                f"No indigestible share is given for {', '.join(unknown)}, so 0 is assumed. A "
                f"share of 0.1 would raise the consumption of {species.name} by about a tenth."
            )
        energy, indigestible = diet @ prey["energy_density"], diet @ prey["indigestible"].fillna(0)
        conditions = Conditions(temperature, energy, indigestible)
        return Cohort(name, place, species, *span, values, conditions, diet)

    def _own(self, reader: Reader, cohort: str, year: int | None) -> Table:
        rows = reader.rows(cohort=cohort, year=year)
        require(len(rows.cells), f"{rows.name} has no rows for {_named(cohort, year)}. Add them.")
        return rows

    def _temperature(self, rows: Table, span: tuple[int, int], species: Species) -> np.ndarray:
        degrees = self.temperature.numbers(rows, "temperature", -2, 40)
        daily = self.temperature.daily(rows, degrees.to_frame(), *span)[:, 0]
        require(
            daily.min() > 0 or not species.needs_warmth,
            f"{rows.name}: the water is at {daily.min():g} °C on day {span[0] + daily.argmin()}. "
            f"The waste equations of {species.name} need more than 0 °C. Shorten the season.",
        )
        return daily

    def _diet(self, rows: Table, span: tuple[int, int]) -> np.ndarray:
        shares = pd.DataFrame({c: rows.numbers(c, percent="share") for c in self.eaten.values()})
        shares = shares.fillna(0)
        for column in shares:
            rows.check(shares[column] >= 0, column, "is negative. Correct it.")
        sums = shares.sum(axis=1)
        for row, total in sums[(sums - 1).abs() > _ROUNDING].items():
            problem = f"the shares of the diet sum to {total:g}. Make it 1, by wet weight."
            raise rows.error(row, "', '".join(shares), problem)
        return self.diet.daily(rows, shares.div(sums, axis=0), *span)


def _named(name: str, year: int | None) -> str:
    return name if year is None else f"{name} in {year}"


def _other_production(table: Table) -> None:
    for column in table.unused:
        require(
            "production" not in plain(column) or "production_kg_per_ha" in table.roles,
            f"{table.name}, column '{column}': give production as wet kilograms per hectare over "
            "the season, under the header production_kg_per_ha.",
        )
