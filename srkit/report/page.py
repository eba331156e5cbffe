"""The one report: a finding, then sections of text, tables and figures, in one offline file."""

import base64
import os
from dataclasses import dataclass, field, replace
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from srkit.io.files import write_text
from srkit.io.store import versions
from srkit.report.render_workers import Picture, finish
from srkit.report.words import cells

MAX_TABLE_ROWS = 250
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("srkit.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _embedded(picture: Picture) -> str:
    return base64.b64encode(picture.files()["png"]).decode()


@dataclass
class Report:
    """A report under construction. All text is escaped, so users' text stays text.

    Attributes
    ----------
    finding
        Opening paragraphs in plain words, computed from the results.
    warnings
        What a reader must know before trusting the numbers; shown first.
    record
        Settings, seed and inputs, listed at the end.
    simulated
        The inputs that are named as simulated, which the page says under its title.
    pictures
        Each figure, by the stem of its files.
    """

    title: str
    finding: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    simulated: list[str] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list, repr=False)
    pictures: dict[str, Picture] = field(default_factory=dict, repr=False)
    attached: dict[str, Markup] = field(default_factory=dict, repr=False)
    heading_prefix: str = field(default="", repr=False)
    file_prefix: str = field(default="", repr=False)

    def part(self, name: str, number: int) -> "Report":
        """A view that adds to this report, under headings and file names of its own."""
        return replace(self, heading_prefix=f"{name}: ", file_prefix=f"{number}-")

    def section(self, title: str) -> None:
        self.blocks.append({"kind": "section", "text": self.heading_prefix + title})

    def text(self, *paragraphs: str) -> None:
        self.blocks += [{"kind": "text", "text": text} for text in paragraphs]

    def bullets(self, items: list[str]) -> None:
        self.blocks += [{"kind": "bullets", "lines": items}] if items else []

    def code(self, source: str, caption: str) -> None:
        self.blocks.append({"kind": "code", "text": source, "caption": caption})

    def table(self, frame: pd.DataFrame, caption: str) -> None:
        """Add a table without its index. Numbers are rounded; text is shown as it is."""
        if len(frame) > MAX_TABLE_ROWS:
            caption += f" The first {MAX_TABLE_ROWS} of {len(frame):,} rows."
        shown = cells(frame.head(MAX_TABLE_ROWS))
        numeric = [
            any(values) and not any(c[:1].isalpha() for c in values) for _, values in shown.items()
        ]
        table = {"columns": list(shown), "rows": shown.to_numpy().tolist(), "numeric": numeric}
        self.blocks.append({"kind": "table", "caption": caption, **table})

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Add a figure. ``name`` is the stem of its files, so never a user's text."""
        self.pictures[self.file_prefix + name] = picture = Picture(figure)
        self.blocks.append({"kind": "figure", "picture": picture, "caption": caption})

    @property
    def files(self) -> dict[str, bytes]:
        """Each figure as PNG and PDF, by file name."""
        finish(list(self.pictures.values()))
        return {
            f"{stem}.{kind}": content
            for stem, picture in self.pictures.items()
            for kind, content in picture.files().items()
        }

    def explorer(self, heading: str, text: str, how: str, data: dict[str, Any]) -> None:
        """Add sliders for a capacity prior, under a heading that shows only where they work."""
        block = {"heading": self.heading_prefix + heading, "text": text, "how": how, "data": data}
        self.blocks.append({"kind": "explorer", **block})

    def attach(self, name: str, html: str) -> None:
        """Append another report, as :meth:`html` made it."""
        self.attached[name] = Markup(html.partition("<article>")[2].partition("</article>")[0])

    def html(self) -> str:
        template, used = TEMPLATES.get_template("page.html"), versions()
        finish(list(self.pictures.values()))
        return template.render(report=self, versions=used, embedded=_embedded)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as one HTML file."""
        write_text(self.html(), path)
