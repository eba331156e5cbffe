"""``review.ipynb``: a reviewer's way into a study's results. Its paths are all relative."""

import re
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown
from nbformat.v4 import new_notebook

from srkit import register

# All but a sentence's plain punctuation. "www.a" would become a link, and "1. " or "1) " a list.
_MARKUP = re.compile(r"[^\w ,;%'.()]|_|\.(?=[^\W\d])|(?<=\d)[.)](?= |$)")

_SETUP = """\
import pandas as pd

import srkit

files = srkit.verify(".")
print(f"All {len(files)} files match the manifest.")"""

_RERUN = """\
# srkit.run_study({study!r}, "my-run")
# srkit.diff(".", "my-run")"""


def _as_text(text: str) -> str:
    """Keep a user's words from being read as Markdown, HTML or TeX."""
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", text)


def review_notebook(title: str, study: str, steps: dict[str, Any]) -> str:
    cells = [
        markdown(
            f"# Review: {_as_text(title)}\n\nRun this notebook from its own folder, with srkit "
            "installed. It first checks that no result has changed since the study ran."
        ),
        code(_SETUP),
    ]
    for name, record in steps.items():
        cells.append(markdown(f"## {_as_text(name)}\n\n{_told(record)}"))
        review = getattr(register.page(record["kind"]), "review", _usual_cells)
        cells += review(name, record)
    cells += [
        markdown(
            "## Run it all again\n\nThe folder `inputs` holds the study file and its data. Copy "
            "it, edit any setting or table, and remove the # below to see what changes."
        ),
        code(_RERUN.format(study=f"my-inputs/{study}")),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel})) + "\n"


def _told(record: dict[str, Any]) -> str:
    warnings = [
        f"**Warning.** {_as_text(text)}" for text in record["failures"] + record["warnings"]
    ]
    return "\n\n".join(warnings + [_as_text(text) for text in record["finding"]])


def _usual_cells(step: str, record: dict[str, Any]) -> list[Any]:
    return [code(f"result = srkit.load({step!r})\nresult.summary()  # result.tables has the rest")]
