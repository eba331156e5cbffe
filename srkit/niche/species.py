"""Fit many species from one file."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd

from srkit.errors import Remarks, SrkitError, quietly, require, tell
from srkit.io.table import Source
from srkit.niche import cautions
from srkit.niche.data.occurrences import ALL_SPECIES, Occurrences, read_occurrences
from srkit.niche.folders import folder_names
from srkit.niche.maps.mapping import add_maps
from srkit.niche.mapset import INTERVAL
from srkit.niche.result import NicheFit
from srkit.parallel import fan_out, track, watching
from srkit.result import Advice, Result, analysis


@dataclass(repr=False)
class SpeciesFits(Result, kind="niche_species"):
    """Each species' fit, and why any species has none."""

    fits: dict[str, NicheFit]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def folders(self) -> dict[str, str]:
        """The subfolder that :meth:`export` gives each species."""
        return folder_names(self.fits)

    def summary(self) -> pd.DataFrame:
        """A row for each species: its presences, each test's AUC, and any mapped area."""
        rows = []
        for species, fit in self.fits.items():
            row = {"species": species, "presences": fit.summary()["presences"].iloc[0]}
            for test, auc in cautions.aucs(fit.summary()).items():
                row[f"auc_{test.replace(' ', '_')}"] = auc
            if "area" in fit.tables:
                row |= fit.tables["area"].iloc[0].filter(regex=r"^suitable(_p\d+)?_km2").to_dict()
            rows.append(row | {"folder": self.folders[species]})
        return pd.DataFrame(rows)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary()}

    def advice(self) -> list[Advice]:
        rows = []
        for row in self.summary().to_dict("records"):
            area = row["species"], "Suitable area (km²)"
            if "suitable_p50_km2" in row:
                median, lower, upper = (row[f"suitable_p{share}_km2"] for share in (50, 10, 90))
                rows.append(Advice(*area, median, lower, upper, INTERVAL))
            elif "suitable_km2" in row:
                rows.append(Advice(*area, row["suitable_km2"]))
            for test, auc in cautions.aucs(self.fits[row["species"]].summary())[:1].items():
                rows.append(Advice(row["species"], f"AUC {cautions.TESTS[test]}", auc))
        return rows

    def unfinished(self) -> list[str]:
        return [f"{species} was not fitted: {why}" for species, why in self.failures.items()]

    def _cautions(self) -> list[str]:
        """What holds for every species is said once."""
        each = {species: fit.cautions() for species, fit in self.fits.items()}
        return [
            text if all(text in others for others in each.values()) else f"{species}: {text}"
            for species, texts in each.items()
            for text in texts
        ]

    def add_maps(
        self, polygons: Any, name: str | None, out: Path, executor: Executor | None
    ) -> Self:
        """Map each species that has layers, into its own subfolder of ``out``."""
        for species, folder in track(self.folders.items(), "Mapping each species", len(self.fits)):
            with quietly(), watching(lambda *_: None):  # each fit keeps its remarks
                add_maps(self.fits[species], polygons, name, out / folder, executor)
        return self

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write the summary, and a subfolder for each species that other commands can take."""
        for species, name in self.folders.items():
            self.fits[species].export(Path(folder) / name)
        super().export(folder)


@analysis
def fit_each_species(
    presences: Source | Occurrences,
    fit: Callable[[Occurrences], NicheFit],
    *,
    executor: Executor | None = None,
) -> SpeciesFits:
    """Fit each species of a file on its own. One that fails does not lose the others.

    Parameters
    ----------
    presences
        A table of several species, or ``read_occurrences(..., species="all")`` with its filters.
    fit
        How to fit one species, as in ``functools.partial(fit_niche, rasters="layers", draws=200)``.
    """
    each = read_occurrences(presences, species=ALL_SPECIES).by_species()
    require(each, "No row names a species. Check `species_column=`.")
    work, tasks = partial(_fit_one, fit), list(each.values())
    outcomes = fan_out(work, tasks, label="Fitting each species", executor=executor)
    result = SpeciesFits({})
    for species, outcome in zip(each, outcomes, strict=True):
        if isinstance(outcome, str):
            result.failures[species] = outcome
        else:
            result.fits[species] = outcome
    require(result.fits, f"No species could be fitted. {' '.join(result.unfinished()[:1])}")
    said = [one.remarks.notes + one.notes for one in result.fits.values()]
    shared = [text for text in said[0] if all(text in others for others in said)]
    tell(Remarks(notes=shared, columns=next(iter(result.fits.values())).remarks.columns))
    return result


def _fit_one(
    fit: Callable[[Occurrences], NicheFit], records: Occurrences, _: object
) -> NicheFit | str:
    try:
        with quietly(), watching(lambda *_: None):  # the fit keeps its remarks
            return fit(records).changed(training=None)
    except SrkitError as error:
        return str(error)
