"""Maps, response curves and covariate importance of a niche model."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Affine2D

from srkit.errors import require
from srkit.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    count_axis,
    facets,
    panel,
    panels,
    shared_legend,
    styled,
    wrapped_panels,
)

if TYPE_CHECKING:
    from srkit.niche import NicheFit, NicheMaps, NicheSensitivity


_PALE = "#E3E6E8"
_CLASS_COLOURS = {
    "suitable": (_PALE, GREEN),
    "change": (_PALE, RED, SKY, GREEN),
    "overlap": (_PALE, ORANGE, SKY, GREEN),
}
_TITLES = {
    "suitability": "Suitability",
    "spread": "Spread of suitability",
    "suitable": "Suitable habitat",
    "lower": "Lower 80% limit",
    "upper": "Upper 80% limit",
    "chance": "Chance of being suitable",
    "agreement": "Agreement of the climates",
    "mess": "Similarity to the training data",
    "change": "Change in suitable habitat",
    "fundamental": "Fundamental niche",
    "realised": "Realised niche",
    "overlap": "Overlap of the niches",
}
_MESS_COLOURS = ListedColormap(["#7F2704", RED, ORANGE, _PALE, "#B5DAF0", SKY, BLUE])
_MESS_STEPS = BoundaryNorm([-100, -25, -10, 0, 10, 25, 50, 100], 7, clip=True)
_MOST_POINTS = 500
_MOST_PANELS = 9


@styled
def niche_map(
    maps: "NicheMaps | NicheFit",
    *names: str,
    points: np.ndarray | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The named maps, or all of them, with any polygons; ``points`` are x and y to mark.

    A fit is mapped as fitted, with its presences. ``ax`` takes one map.
    """
    from srkit.niche import NicheFit, map_niche

    if isinstance(maps, NicheFit):
        points = maps.locations if points is None else points
        maps = maps.maps or map_niche(maps)
    names = names or tuple(maps.maps)
    require(ax is None or len(names) == 1, "Name one map to draw on `ax=`.")
    for name in names:
        require(name in maps.maps, f"There is no '{name}' map, only {', '.join(maps.maps)}.")
    west, south, east, north = _data_bounds(maps, names[0])
    stretch = 1 / math.cos(math.radians((south + north) / 2)) if maps.grid.geographic else 1
    if ax is None:
        columns = 2 if len(names) == 4 else min(len(names), 3)
        shape = min(max(stretch * (north - south) / (east - west), 0.4), 1.4)
        height = min(6.2 / columns * shape, 4.6) + 1.1
        figure, axes = wrapped_panels(len(names), height, columns, sharey=True)
        figure.set_layout_engine("compressed", w_pad=0.1, h_pad=0.08)  # for panels of fixed shape
    else:
        figure, axes = panel(ax)[0], [ax]
    for ax, name in zip(axes, names, strict=True):
        _draw_map(ax, maps, name)
        _outline(ax, maps)
        if points is not None and name == "suitable":
            shown = points[:: math.ceil(len(points) / _MOST_POINTS)]
            ax.scatter(*shown.T, s=3, color=INK, linewidths=0)
        ax.set(xlim=(west, east), ylim=(south, north), aspect=stretch, title=_TITLES[name])
        _label_axes(ax, maps)
    return figure


def _data_bounds(maps: "NicheMaps", name: str) -> tuple[float, float, float, float]:
    rows, columns = np.nonzero(~np.isnan(maps.maps[name]))
    if not len(rows):
        return maps.grid.bounds
    down, across = np.meshgrid([rows.min(), rows.max() + 1], [columns.min(), columns.max() + 1])
    x, y = maps.grid.place(down, across)
    return x.min(), y.min(), x.max(), y.max()


def _draw_map(ax: Any, maps: "NicheMaps", name: str) -> None:
    from srkit.niche.mapset import CLASSES

    values = maps.maps[name]
    a, b, c, d, e, f = maps.grid.transform[:6]
    place = {
        "extent": (0, maps.grid.width, maps.grid.height, 0),
        "transform": Affine2D.from_values(a, d, b, e, c, f) + ax.transData,
        "interpolation": "nearest",
    }
    if name in CLASSES:
        colours = _CLASS_COLOURS[name]
        ax.imshow(values, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5, **place)
        key = [Patch(color=c, label=text) for c, text in zip(colours, CLASSES[name], strict=True)]
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 2.5}
        ax.legend(handles=key, ncols=2, fontsize=7, handlelength=1, columnspacing=1, **below)
        return
    top = {"cumulative": 100, "raw": None}.get(maps.output, 1)
    scale: dict[str, Any] = {"cmap": "viridis", "vmin": 0, "vmax": top}
    label = f"{maps.output.title()} output"
    if name == "mess":
        scale, label = {"cmap": _MESS_COLOURS, "norm": _MESS_STEPS}, "MESS; below 0 is novel"
    elif name == "spread":
        scale, label = {"cmap": "magma_r", "vmin": 0}, "Standard deviation"
    elif name in ("chance", "agreement"):
        scale = {"cmap": "YlGn", "vmin": 0, "vmax": 1}
        label = "Share of the draws" if name == "chance" else "Share of the climates"
    image = ax.imshow(values, **scale, **place)
    ax.figure.colorbar(image, ax=ax, location="bottom", aspect=25, label=label)


def _outline(ax: Any, maps: "NicheMaps") -> None:
    import shapely

    for ring in shapely.get_rings(shapely.get_parts(list(maps.polygons.values()) or [None])):
        for colour, width in (("white", 1.8), (INK, 0.8)):
            ax.plot(*ring.xy, color=colour, linewidth=width)


def _label_axes(ax: Any, maps: "NicheMaps") -> None:
    crs = maps.grid.crs
    metres = crs.axis_info[0].unit_conversion_factor if crs else 1
    factor, unit = (1, "°") if maps.grid.geographic else (metres / 1000, " km")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(2))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * factor:,.7g}{unit}"))
    ax.tick_params(labelsize=7, colors=GREY)


@styled
def niche_responses(fit: "NicheFit") -> Figure:
    """Suitability along each covariate, most important first.

    Bands are a posterior's 80% intervals, or the range of an ensemble's members.
    """
    names, curves = fit.tables["importance"]["covariate"], fit.tables["responses"]
    low, middle, high = ("p10", "p50", "p90") if fit.posterior else ("min", "mean", "max")
    figure, axes = wrapped_panels(len(names), 1.7, 3 if len(names) < 10 else 4, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        curve = curves[curves["covariate"] == name]
        if name in fit.categorical:
            ax.bar(curve["class"], curve[middle], color=BLUE)
            ax.vlines(curve["class"], curve[low], curve[high], color=INK, linewidth=1)
            if curve["class"].str.len().sum() > 12:
                ax.tick_params("x", labelrotation=90, labelsize=6)
        else:
            values = curve["value"].astype(float)
            ax.fill_between(values, curve[low], curve[high], color=SKY, alpha=0.4, linewidth=0)
            ax.plot(values, curve[middle], color=BLUE)
            ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.set_title(name)
    axes[0].set_ylim(bottom=0)
    figure.supylabel(f"Suitability ({fit.output})", fontsize=9)
    return figure


@styled
def niche_importance(fit: "NicheFit", *, ax: Axes | None = None) -> Figure:
    """Permutation importance and, if it was computed and no ``ax`` is given, the jackknife."""
    table = fit.tables["importance"].iloc[::-1]
    rows, height = np.arange(len(table)), 0.26 * len(table) + 1.3
    if "gain_alone" in table and ax is None:
        figure, (left, *right) = panels(1, 2, height, sharey=True)
    else:
        (figure, left), right = panel(ax, height), []
    left.barh(rows, table["permutation_percent"], color=BLUE)
    left.set_yticks(rows, table["covariate"])
    left.set(title="Permutation", xlabel="Share of the AUC lost by shuffling (%)")
    for ax in right:
        ax.barh(rows + 0.2, table["gain_alone"], 0.4, color=BLUE, label="this covariate alone")
        ax.barh(rows - 0.2, table["gain_without"], 0.4, color=ORANGE, label="all but this one")
        best = fit.posterior.mode if fit.posterior else fit.members[0]
        ax.axvline(best.gain_, color=INK, linestyle=":", label="all covariates")
        ax.set(title="Jackknife", xlabel="Regularised training gain")
        figure.legend(loc="outside lower right", ncols=3)
    return figure


@styled
def niche_sensitivity(result: "NicheSensitivity", *, ax: Axes | None = None) -> Figure:
    """Suitable area under each prior, by polygon and climate; on ``ax``, for the first of them."""
    groups = list(result.priors().items())[:_MOST_PANELS]
    if ax is None:
        figure, axes = facets(len(groups), 2.6)
    else:
        figure, axes = panel(ax)[0], [ax]
    for own_ax, ((polygon, climate), rows) in zip(axes, groups, strict=False):
        _draw_priors(own_ax, rows)
        if result.needed_km2 is not None:
            own_ax.axhline(result.needed_km2, color=RED, linestyle="--", linewidth=1)
        own_ax.set(title=f"{polygon}, {climate}", xlabel="Multiplier")
    axes[0].set_ylabel("Suitable area (km²)")
    if ax is None:
        shared_legend(figure, 2)
    else:
        ax.legend()
    return figure


def _draw_priors(ax: Any, rows: Any) -> None:
    usual = rows.iloc[0]
    ax.axhspan(usual["p50"] - usual["sd"] / 2, usual["p50"] + usual["sd"] / 2, color=_PALE)
    sets = sorted(rows["features"].unique(), key=len)
    for i, (features, colour) in enumerate(zip(sets, (ORANGE, BLUE, GREEN, GREY), strict=False)):
        own = rows[rows["features"] == features]
        x = np.log2(own["multiplier"]) + 0.15 * (i - (len(sets) - 1) / 2)
        ax.vlines(x, own["p10"], own["p90"], color=colour)
        ax.plot(x, own["p50"], "o", color=colour, markersize=4, label=features.replace(",", ", "))
    multipliers = np.unique(rows["multiplier"])
    ax.set_xticks(np.log2(multipliers), [f"{value:.2g}" for value in multipliers])
    count_axis(ax.yaxis)
