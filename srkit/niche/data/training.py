"""The covariates at presences and background, and how the records are sampled to get them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import require, warn
from srkit.io import headers
from srkit.io.layers import Layers
from srkit.niche.data import columns
from srkit.niche.data.coordinates import locate
from srkit.niche.data.distance import crowded, in_space
from srkit.niche.data.occurrences import Occurrences
from srkit.parallel import seed_sequence

THINNINGS = ("day", "cell", "none")
_FEW_PLACES = 100


@dataclass
class Training:
    """Covariates by row, and where the rows are, if that is known."""

    records: Occurrences
    presences: pd.DataFrame
    background: pd.DataFrame
    categorical: list[str]
    xy: np.ndarray | None = None
    background_xy: np.ndarray | None = None
    in_degrees: bool = False
    layers: Layers | None = None
    notes: list[str] = field(default_factory=list)

    def keep(self, names: Sequence[str]) -> "Training":
        """The same points with fewer covariates."""
        categorical = [name for name in self.categorical if name in names]
        return replace(
            self,
            presences=self.presences[list(names)],
            background=self.background[list(names)],
            categorical=categorical,
            layers=self.layers and self.layers.select(names, categorical),
        )

    def part(self, subset: np.ndarray) -> "Training":
        """Some of the presences, against the whole background."""
        return replace(
            self,
            records=replace(self.records, rows=self.records.rows[subset]),
            presences=self.presences.iloc[subset],
            xy=None if self.xy is None else self.xy[subset],
        )

    def stacked(self, subset: Any = slice(None)) -> tuple[pd.DataFrame, np.ndarray]:
        """``X`` and ``y`` for some of the presences against the whole background."""
        X = pd.concat([self.presences.iloc[subset], self.background], ignore_index=True)
        return X, np.arange(len(X)) < len(X) - len(self.background)

    def positions(self) -> np.ndarray | None:
        """Where the rows of :meth:`stacked` are, in units that are equal east and north."""
        if self.xy is None or self.background_xy is None:
            return None
        xy = np.vstack([self.xy, self.background_xy])
        return xy * [np.cos(np.radians(xy[:, 1].mean())), 1] if self.in_degrees else xy

    def at(self, records: Occurrences) -> tuple[Occurrences, pd.DataFrame]:
        """The covariates at other records, such as independent sightings."""
        if self.layers is None:
            return with_covariates(records, list(self.presences), self.categorical)
        records, _, frame = locate(records, self.layers)
        return records, frame


@dataclass(frozen=True)
class Sampling:
    """Which records are kept, and what they are compared with. See ``fit_niche``."""

    thin: Sequence[str]
    thin_km: float | None
    background: Any
    target_group: bool
    buffer_km: float | None
    points: int
    seed: int

    def __post_init__(self) -> None:
        require(set(self.thin) <= set(THINNINGS), "`thin=` takes day, cell, day,cell or none.")
        for name, km in (("thin_km", self.thin_km), ("buffer_km", self.buffer_km)):
            require(km is None or 0 < km < np.inf, f"`{name}=` must be above zero.")

    def thin_by_distance(self, records: Occurrences, xy: np.ndarray, crs: Any) -> Occurrences:
        if self.thin_km is None:
            return records
        rng = np.random.default_rng(seed_sequence(self.seed))
        near = crowded(in_space(xy, crs), self.thin_km, rng)
        return records.drop(near, f"another record within {self.thin_km:g} km")

    def background_records(self, records: Occurrences) -> Occurrences | None:
        """The points that were given as the background, or else the target group, if any."""
        if self.background is not None:
            return records.read_background(self.background, keep_presences=self.target_group)
        return records.whole_survey() if self.target_group else None


def with_covariates(
    records: Occurrences, names: list[str], categorical: Sequence[str]
) -> tuple[Occurrences, pd.DataFrame]:
    """The records whose table has every covariate, and those covariates."""
    frame = columns.read_covariates(records.table.part(records.rows), names, categorical)
    gaps = ", ".join(frame.columns[frame.isna().any()])
    records = records.drop(frame.isna().any(axis=1), f"no value in {gaps}", tell=True)
    return records, frame.loc[records.rows]


def describe_target_group(others: Occurrences, places: int) -> str:
    if places < _FEW_PLACES:
        warn(f"The target group has only {places} places, which is too few to describe a region.")
    return f"The background is the {places:,} places with any record in {others.table.name}."


def check_covariates(training: Training) -> None:
    """Caution against class codes fitted as quantities, and against labels fitted as covariates."""
    for name, values in training.background.drop(columns=training.categorical).items():
        few = len(values) >= 200 and 2 < values.nunique() <= 20 and (values % 1 == 0).all()
        if few and not headers.mentions(str(name), ("count",)):
            warn(
                f"'{name}' has only {values.nunique()} whole values and is fitted as a quantity. "
                f'If they are classes, give `categorical="{name}"`.'
            )
        own = training.presences[name]
        if len(own) >= 5 and (own.min() > values.max() or own.max() < values.min()):
            warn(
                f"'{name}' alone tells every presence from every background point. If it is a "
                "label or a number of the record, leave it out of `covariates=`."
            )
