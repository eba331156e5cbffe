"""The report of layers of line density and patch size."""

import numpy as np

from srkit.niche.fragmentation import FragmentationLayers
from srkit.report.figures.ranges import fragmentation_layers
from srkit.report.page import Report
from srkit.report.words import number

_SENTENCES = {
    "line_density": "The average cell has {} km of line per km².",
    "patch_count": "The average cell holds {} patches.",
}


def finding(result: FragmentationLayers) -> list[str]:
    means = result.summary().set_index("layer")["mean"]
    told = [text.format(number(means[name])) for name, text in _SENTENCES.items() if name in means]
    if means.get("patch_count", 0):  # a mean over cells would take in those without a patch
        count, size = result.layers["patch_count"], result.layers["patch_size"]
        hectares = np.nansum(count * size) / np.nansum(count)
        told.append(f"The average patch covers {number(hectares)} ha of its cell.")
    return [" ".join(told)]


def report(result: FragmentationLayers) -> Report:
    page = Report("Lines and patches")
    page.section("Layers")
    page.table(result.summary().rename(columns=str.capitalize), "Over the cells that have data.")
    page.figure("layers", fragmentation_layers(result), "Each layer, on the grid that was given.")
    if "line_density" in result.layers:
        page.text("A line that is in two files counts twice.")
    if "patch_size" in result.layers:
        page.text(
            "Patches join at sides and corners, and end at the edge of their cell. A cell without "
            "any has a patch size of 0."
        )
    return page
