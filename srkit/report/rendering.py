"""A report's figure as a PNG and a PDF file, laid out once."""

import io
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from PIL import Image

from srkit.report.fonts import use_small_fonts
from srkit.report.style import in_style, render

DPI = 200
_PALETTE, _COMMONEST = 256, 96
_MAX_COLOURS = 60_000  # more than a chart has
# A palette is used if it moves at most this share of the pixels by this many levels of 255.
_MOVED_SHARE, _VISIBLE_LEVELS = 0.01, 12


def figure_files(figure: Figure) -> dict[str, bytes]:
    """The bytes of each format, the same on every run. The figure is spent afterwards."""
    with in_style():
        figure.set_dpi(DPI)
        canvas = FigureCanvasAgg(figure)
        for ax in figure.axes:
            for axis in (ax.xaxis, ax.yaxis):
                _skip_blank_labels(axis)
                _remember_ticks(axis)
        canvas.draw()
        figure.set_layout_engine(None)  # or the PDF would be laid out again, and drawn twice
    png = _png(np.asarray(canvas.buffer_rgba()))
    use_small_fonts(figure)
    return {"png": png, "pdf": render(figure, "pdf", DPI)}


def _skip_blank_labels(axis: Any) -> None:
    """matplotlib would measure and place them like any others."""
    if not axis.get_label_text():
        axis.set_label_coords(0.5, 0.5)
    if isinstance(axis.get_minor_formatter(), NullFormatter):
        axis.set_tick_params(which="minor", label1On=False)


def _remember_ticks(axis: Any) -> None:
    """Work out an axis's ticks once for each size. matplotlib would do so some twenty times."""
    update = getattr(axis, "_update_ticks", None)
    if update is not None:
        for_state = lru_cache(1)(lambda *_: update())
        axis._update_ticks = lambda: for_state(*axis.get_view_interval(), *axis.axes.bbox.size)


def _png(pixels: np.ndarray) -> bytes:
    image = _with_palette(pixels) or Image.fromarray(pixels).convert("RGB")
    buffer = io.BytesIO()
    image.save(buffer, "png", dpi=(DPI, DPI))
    return buffer.getvalue()


def _with_palette(pixels: np.ndarray) -> Image.Image | None:
    """The picture in its own 256 colours, a third of the size; or None if that would show.

    Lines and fills keep their exact colours. Only the soft pixels at their edges move.
    """
    flat = pixels.view(np.uint32).ravel()
    starts = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])  # of runs of one colour
    lengths = np.diff(starts, append=flat.size)
    codes, colour_of_run = np.unique(flat[starts], return_inverse=True)
    if len(codes) > _MAX_COLOURS:
        return None
    counts = np.bincount(colour_of_run, lengths)
    colours = codes.view(np.uint8).reshape(-1, 4)[:, :3].astype(np.float32)
    palette = _palette(colours, counts)
    nearest, moved = _matched(colours, palette)
    if counts[moved].sum() > _MOVED_SHARE * flat.size:
        return None
    indices = np.repeat(nearest[colour_of_run].astype(np.uint8), lengths)
    image = Image.fromarray(indices.reshape(pixels.shape[:2]))
    image.putpalette(palette.astype(np.uint8).tobytes())
    return image


def _palette(colours: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The commonest colours, and then one for each large family of those that they serve badly."""
    colours = colours[np.argsort(-counts, kind="stable")]
    counts, common = -np.sort(-counts), colours[:_COMMONEST]
    unserved = _matched(colours, common)[1]
    families = colours[unserved] // 16 @ [256, 16, 1]
    _, commonest, family = np.unique(families, return_index=True, return_inverse=True)
    largest = np.argsort(-np.bincount(family, counts[unserved]), kind="stable")
    chosen = np.vstack([common, colours[unserved][commonest[largest]], colours[_COMMONEST:]])
    return chosen[:_PALETTE]


def _matched(colours: np.ndarray, palette: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each colour's nearest in the palette, and whether the two can be told apart."""
    nearest = ((palette**2).sum(axis=1) - 2 * colours @ palette.T).argmin(axis=1)
    return nearest, np.abs(colours - palette[nearest]).max(axis=1) > _VISIBLE_LEVELS
