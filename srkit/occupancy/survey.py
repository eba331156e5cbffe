"""A survey's visits and covariates, read from a wide table, a long one or a PRESENCE file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from srkit.errors import note, require, warn
from srkit.io import headers, judges
from srkit.io.cells import first_few, plain
from srkit.io.choosing import listed
from srkit.io.columns import quoted
from srkit.io.table import Source, Table, read_table
from srkit.occupancy import values
from srkit.occupancy.layouts import VISIT, Layout, find_layout
from srkit.occupancy.pao import is_pao, read_pao
from srkit.register import storable
from srkit.result import analysis

Names: TypeAlias = str | Sequence[str]

MAX_CLASSES = 20
_SEASON = ("year", "yr", "season", "année", "saison")
_CLASS_HINTS = (
    *("observer", "obs", "observateur", "crew", "team", "gear", "engin", "method", "méthode"),
    *("type", "class", "classe", "code", "habitat", "landcover", "region", "zone", "stratum", "id"),
    *("visit", "visite", "occasion", "survey", "day", "jour"),
)


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Detections:
    """The visits that an occupancy model is fitted to.

    Attributes
    ----------
    visits
        Each visit made: its ``site``, its ``occasion`` from 0, and ``y``, which is 1 for a
        detection. A site's visits are together and in order.
    psi, p
        The covariates of each site and of each visit. ``psi`` includes sites never visited.
    found
        The sites with a detection, even on a visit that was left out for lack of a covariate.
    """

    name: str
    visits: pd.DataFrame
    psi: pd.DataFrame
    p: pd.DataFrame
    found: list[str]

    @property
    def visited(self) -> pd.Index:
        return pd.Index(self.visits["site"].unique())

    @property
    def single_visits(self) -> bool:
        """Whether no site was visited twice, so that detection cannot be estimated."""
        return not self.visits["site"].duplicated().any()

    def __repr__(self) -> str:
        counts = f"{len(self.visits):,} visits to {len(self.visited):,} sites"
        return f"<Detections in {self.name}: {self.visits['y'].sum():,} on {counts}>"


@analysis
def read_detections(
    source: Source,
    *,
    psi: Names = (),
    p: Names = (),
    categorical: Names = (),
    site: str | None = None,
    visit: str | None = None,
    detection: Names = (),
) -> Detections:
    """Read a survey with a row for each site or for each visit, or a PRESENCE ``.pao`` file.

    A blank, ``NA``, ``-`` or ``.`` among the detections means that no visit was made.

    Parameters
    ----------
    psi, p
        The covariates of occupancy and of detection. In a wide table, ``"wind"`` stands for the
        columns ``wind.1``, ``wind.2`` and so on, and ``"visit"`` for the visit's number.
    categorical
        Covariates whose numbers are classes. Text is always taken as classes.
    site, visit, detection
        Columns, where their headers are not usual ones. For a wide table, ``detection`` is what
        its columns' names start with, or a list of them.

    Examples
    --------
    >>> srkit.occupancy.read_detections("data/occupancy/simulated_frogs.csv", p="method")
    <Detections in simulated_frogs.csv: 100 on 447 visits to 120 sites>
    """
    table = read_table(read_pao(Path(str(source))) if is_pao(source) else source)
    layout = find_layout(table, site, visit, listed(detection))
    counts = layout.spread([values.detections(layout.table, c) for c in layout.detections])
    made, declared = counts.notna(), {plain(name) for name in listed(categorical)}
    of_sites = _covariates(layout, listed(psi), "psi", declared, made)
    of_visits = _covariates(layout, listed(p), "p", declared, made)
    require(
        declared <= set(map(plain, [*listed(psi), *listed(p)])),
        "`categorical=` names a column that is in neither `psi=` nor `p=`. Add it to one of them.",
    )
    layout.table.account(judges.species("where"), judges.pooled(hints=_SEASON))

    slots = layout.slots.assign(y=(counts > 0).astype(int), occasion=_occasions(layout, made))
    sites = _complete_sites(_by_site(layout, of_sites), slots, table.name)
    made &= slots["site"].isin(sites.index)
    used = _complete_visits(of_visits, slots, made, table.name)
    survey = Detections(
        table.name,
        slots.loc[used, ["site", "occasion", "y"]].reset_index(drop=True),
        sites,
        of_visits[used].reset_index(drop=True),
        list(slots.loc[made & (counts > 0), "site"].unique()),
    )
    _check(survey)
    _tell(survey, counts[used])
    return survey


def _covariates(
    layout: Layout, names: list[str], role: str, declared: set[str], made: pd.Series
) -> pd.DataFrame:
    """A column for each covariate, with a value for each slot."""
    table, frame = layout.table, pd.DataFrame(index=layout.slots.index)
    require(len(set(map(plain, names))) == len(names), f"`{role}=` names a column twice.")
    for name in names:
        columns, as_classes = layout.columns(name, role), plain(name) in declared
        require(
            set(columns).isdisjoint(layout.detections),
            f"'{name}' holds the detections, so it cannot be in `{role}=`.",
        )
        if columns:
            own = layout.spread(values.covariate(table, columns, as_classes))
        else:
            labels = read_table(layout.slots[[VISIT]])
            own = values.covariate(labels, [VISIT], as_classes)[0].reset_index(drop=True)
        if not as_classes:
            own = _settle_kind(own, made, name, table)
        frame[columns[0] if len(columns) == 1 else name] = own
    return frame


def _settle_kind(own: pd.Series, made: pd.Series, name: str, table: Table) -> pd.Series:
    """Make 0 and 1 two classes, and doubt whatever may have been taken for the wrong kind."""
    distinct = own[made].dropna().drop_duplicates()
    if own.dtype.kind != "f":
        require(
            len(distinct) <= MAX_CLASSES,
            f"{table.name}: '{name}' holds {len(distinct):,} different texts, such as "
            f"{quoted(distinct[:3])}. Write them as numbers, or group them. If each is a class, "
            f'give `categorical="{name}"`.',
        )
        values.doubt_spellings(distinct, f"{table.name}: in '{name}', the classes")
    elif set(distinct) == {0, 1}:
        return own.map(values.class_name, na_action="ignore")
    elif len(distinct) <= 12 and (distinct % 1 == 0).all() and headers.mentions(name, _CLASS_HINTS):
        warn(
            f"{table.name}: '{name}' ({first_few(map(int, sorted(distinct)), 5)}) is taken as an "
            f'amount, with one slope. If its numbers are classes, give `categorical="{name}"`.'
        )
    return own


def _occasions(layout: Layout, made: pd.Series) -> pd.Series:
    """Visits that the sites share keep their place. Others, as dates, are counted within a site."""
    slots = layout.slots
    if "order" not in slots:
        return slots.groupby("site").cumcount()
    counted = made.groupby(slots["site"]).cumsum() - 1
    shared = slots["order"].nunique() <= 2 * (counted.max() + 1)
    return slots["order"].rank(method="dense").astype(int) - 1 if shared else counted


def _by_site(layout: Layout, covariates: pd.DataFrame) -> pd.DataFrame:
    """One value for each site, which need not be repeated on each of its rows."""
    groups = covariates.groupby(layout.slots["site"], sort=False)
    for column, own in covariates.items():
        differs = own.notna() & (own != groups[column].transform("first"))
        if differs.any():
            slot = layout.slots[differs].iloc[0]
            problem = (
                f"it differs between the visits to site '{slot['site']}', but a covariate of "
                "occupancy has one value for a site. Correct it, or move it to `p=`."
            )
            raise layout.table.error(slot["row"], column, problem)
    return groups.first().reindex(layout.slots["site"].unique())


def _lacking(covariates: pd.DataFrame) -> str:
    return " or ".join(f"'{column}'" for column in covariates.columns[covariates.isna().any()])


def _complete_sites(sites: pd.DataFrame, slots: pd.DataFrame, name: str) -> pd.DataFrame:
    lost = sites.index[sites.isna().any(axis=1)]
    if len(lost):
        seen = slots.loc[slots["site"].isin(lost) & (slots["y"] == 1), "site"].nunique()
        warn(
            f"{name}: {len(lost):,} of the {len(sites):,} sites ({seen:,} with a detection) left "
            f"out for lack of {_lacking(sites)}: {first_few(lost, 20)}."
        )
    return sites.drop(lost)


def _complete_visits(
    covariates: pd.DataFrame, slots: pd.DataFrame, made: pd.Series, name: str
) -> pd.Series:
    lost = made & covariates.isna().any(axis=1)
    if lost.any():
        which = slots.loc[lost, "site"] + " (visit " + slots.loc[lost, VISIT] + ")"
        warn(
            f"{name}: {lost.sum():,} of the {made.sum():,} visits ({slots.loc[lost, 'y'].sum():,} "
            f"with a detection) left out for lack of {_lacking(covariates[lost])}, at the sites "
            f"{first_few(which, 20)}."
        )
    return made & ~lost


def _check(survey: Detections) -> None:
    name, y = survey.name, survey.visits["y"]
    require(len(survey.visited) > 1, f"{name} has fewer than two sites with a usable visit.")
    require(
        y.any(),
        f"{name} has no detection, so a rare species cannot be told from one that is hard to find. "
        "Add sites where it is known to live, surveyed in the same way.",
    )
    require(
        not y.all(),
        f"{name}: every visit is a detection. Write 0 for each visit that found nothing: a blank "
        "cell or a missing row means that no visit was made.",
    )
    require(
        survey.p.columns.empty or not survey.single_visits,
        f"{name} has one visit to each site, so detection cannot be estimated. Leave out `p=`, or, "
        "if sites were revisited, name the columns with `site=`, `visit=` and `detection=`.",
    )


def _tell(survey: Detections, counts: pd.Series) -> None:
    if (counts > 1).any():
        note(
            f"{survey.name}: counts above 1 were taken as detections, on {(counts > 1).sum():,} of "
            f"the visits. The largest is {counts.max():,.0f}."
        )
    if len(unvisited := survey.psi.index.difference(survey.visited, sort=False)):
        note(
            f"{survey.name}: sites without a usable visit are predicted, but not fitted or "
            f"counted: {first_few(unvisited, 20)} ({len(unvisited):,} in all)."
        )
