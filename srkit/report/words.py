"""Numbers and lists as a reader wants them, for reports and the terminal."""

import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:  # the processes that render figures use this file, and do without pandas
    import pandas as pd

MAX_UNUSED = 20


def number(value: float, digits: int = 3) -> str:
    """Round to significant digits: 104,000, 0.673, 5.46e-06."""
    if math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def percent(share: float) -> str:
    """A share as a percentage that is 0% or 100% only when it truly is."""
    if math.isnan(share):
        return "–"
    if 0 < share <= 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"


def span(values: "pd.Series", show: Callable[[float], str] = number, joint: str = " to ") -> str:
    """The least value to the greatest, or just one if they look alike."""
    return joint.join(dict.fromkeys([show(values.min()), show(values.max())]))


def listing(items: Iterable[object]) -> str:
    """``a, b and c``."""
    *most, last = [str(item) for item in items] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def describe_columns(use: dict[str, Any]) -> str:
    """How a table was read, from what ``errors.record_columns`` recorded."""
    roles = []
    for role, column in use["roles"].items():
        guess = " (guessed)" if role in use["guessed"] else ""
        roles.append(f"{role.replace('_', ' ')} = '{column}'{guess}")
    text = f"Columns of {use['table']}: {', '.join(roles) or 'none is needed'}."
    unused = [f"'{column}'" for column in use["unused"]]
    if len(unused) > MAX_UNUSED:
        unused[MAX_UNUSED - 1 :] = [f"{len(unused) - MAX_UNUSED + 1} more"]
    return f"{text} Not used: {listing(unused)}." if unused else text


def cell(value: Any, column: object = "") -> str:
    """One table cell. Whole numbers are shown in full, and years without a separator."""
    import pandas as pd

    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        return str(int(value)) if "year" in str(column).lower() else f"{int(value):,}"
    return number(float(value), 4) if isinstance(value, Real) else str(value)


def cells(frame: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame({name: [cell(v, name) for v in values] for name, values in frame.items()})
