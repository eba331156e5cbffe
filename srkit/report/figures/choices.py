"""What the priors imply before the data, and which choices move the benchmarks most."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from srkit.errors import InputError, require
from srkit.recruitment.ranking import rank_choices
from srkit.recruitment.result import Fit, Fits
from srkit.report.figures.fit import (
    by_centre,
    observations,
    one_stock,
    panels_for,
    recruits_name,
)
from srkit.report.figures.intervals import legend
from srkit.report.labels import colours, quantity_name, width_name
from srkit.report.style import BLUE, INK, count_axis, panels, styled

CURVES = 45  # in each panel


@styled
def prior_predictive(result: Fit | Fits, *, ax: Axes | None = None) -> Figure:
    """Curves drawn from the priors alone, beside the data: a panel per prior centre."""
    fits = one_stock(result)
    fits[0].model.require_fit_for("prior-predictive")
    require(not fits[0].settings.flat_priors, "Flat priors imply no curves to draw.")
    brood, groups = fits[0].model.estimated_broods(), by_centre(fits)
    colour = colours(width_name(fit.prior) for fit in fits)
    figure, axes = panels_for(len(groups), 3 if len(groups) == 1 else 2.7, ax, sharey=True)
    spawners = np.linspace(0, 1.25 * brood.largest_spawners, 60)
    for part, (centre, group) in zip(axes, groups.items(), strict=True):
        rng = np.random.default_rng(fits[0].settings.seed)  # so panels differ by their prior only
        for fit in group:
            drawn = fit.model.prior_draws(fit.prior, max(CURVES // len(group), 5), rng)
            model = replace(fit.model, parameters={name: v[None] for name, v in drawn.items()})
            curves = [np.c_[spawners, own] for own in model.curve(spawners[:, None]).T]
            name = width_name(fit.prior)
            lines = LineCollection(curves, color=colour[name], lw=0.7, alpha=0.6, label=name)
            part.add_collection(lines)
        observations(part, brood, named=False)
        part.set(title=centre, xlabel="Spawners", xlim=(0, spawners[-1]))
        count_axis(part.xaxis, 6 if len(groups) == 1 else 3)
    axes[0].set(ylabel=recruits_name(brood), ylim=(0, 2.5 * brood.used["recruits"].max()))
    count_axis(axes[0].yaxis)
    legend(figure, ax, 6)
    return figure


@styled
def choice_ranking(result: Fits) -> Figure:
    """The choices that :func:`srkit.sensitivity` crossed, by how far each moves each benchmark."""
    table = one_stock(result).choices
    if table is None:
        raise InputError(
            "No other choice was crossed. Give sensitivity several of `model=` or "
            "`ln_alpha_prior=`, or `exclude_sets=`."
        )
    groups = rank_choices(table).groupby("quantity", sort=False)
    height = 0.5 + len(groups) * (0.4 + 0.22 * groups.size().max())
    figure, axes = panels(len(groups), 1, height, sharex=True, squeeze=False)
    for ax, (name, rows) in zip(axes[:, 0], groups, strict=True):
        labels = rows["choice"].str.capitalize()
        ax.barh(labels, rows["typical"] - 1, 0.6, left=1, color=BLUE)
        ax.hlines(labels, rows["typical"], rows["greatest"], color=INK, lw=1)
        ax.set(title=quantity_name(str(name)), ylim=(len(rows) - 0.5, -0.5))
    axes[-1, 0].set(xlabel="Largest median ÷ smallest", xlim=(1, None))
    return figure
