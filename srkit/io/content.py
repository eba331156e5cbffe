"""What a column holds, judged from its cells as text, whatever its header says."""

import re

import numpy as np
import pandas as pd

from srkit.io.cells import plain, to_number

_YES = {"1", "true", "t", "yes", "y", "oui", "o", "vrai", "v", "x", "present", "presence", "p"}
_YES |= {"presente", "pres", "detected", "detecte", "occupied", "used", "positive", "found", "seen"}
_NO = {"0", "false", "f", "no", "n", "non", "faux", "absent", "absence", "a", "absente", "abs"}
_NO |= {"notdetected", "undetected", "nondetecte", "unoccupied", "unused", "available", "negative"}
_NO |= {"background", "bg", "pseudoabsence", "random", "notfound", "notseen"}
_MOST_SPELLINGS = 30
_MONTHS = [
    *("january janvier", "february fevrier", "march mars", "april avril", "may mai", "june juin"),
    *("july juillet", "august aout", "september septembre", "october octobre"),
    *("november novembre", "december decembre"),
]
_BINOMIAL = re.compile(r"[A-Z][a-z]+[ _.][a-z]{2,}(us|a|um|is|i|ae|ans|ens|or|x|es|os|o)\b.*")
_CODE = re.compile(
    r"-?9{3,}(\.9+)?|-99(\.9+)?|-(98){2,}|-8{3,}|-3276[78]|-?1e\+(20|30)|-3\.4.*e\+38"
)


def as_numbers(texts: pd.Series) -> pd.Series:
    """A rough reading that never fails: NaN for whatever is not a number."""
    numbers = pd.to_numeric(texts, errors="coerce").astype(float)
    rest = texts[numbers.isna()]
    return numbers.fillna(rest.map({t: rough_number(t) for t in rest.unique()}).astype(float))


def rough_number(text: str) -> float | None:
    number = to_number(text, ".")
    return to_number(text, ",") if number is None else number


def yes_no(texts: pd.Series) -> pd.Series | None:
    """True and False, if a column holds a yes and a no in any coding, or a yes and blanks.

    A blank is False where no cell says no, and otherwise missing.
    """
    marks = {text: _mark(text) for text in texts.unique()[:_MOST_SPELLINGS] if text}
    if not marks or None in marks.values() or texts.nunique() > _MOST_SPELLINGS:
        return None
    if all(marks.values()):
        return texts != ""
    return texts.map(marks).astype("boolean")


def _mark(text: str) -> bool | None:
    number = rough_number(text)
    if number is not None:
        return {1.0: True, 0.0: False, -1.0: False}.get(number)
    if plain(text) in _YES | _NO:
        return plain(text) in _YES
    return None


def splits_rows(texts: pd.Series) -> bool:
    """Whether a column says yes of some rows and no of others."""
    marks = yes_no(texts)
    return marks is not None and marks.nunique() == 2


def holds_counts(texts: pd.Series) -> bool:
    """Whole numbers, none negative, that vary and do not just number the rows."""
    numbers = as_numbers(texts[texts != ""])
    whole = (numbers >= 0) & (numbers == numbers.round())
    return bool(whole.all() and numbers.nunique() > 1 and (np.diff(numbers) == 1).mean() < 0.75)


def month_number(text: str) -> int:
    """The month that a number or an English or French name or abbreviation means, or else 0."""
    if text.isdecimal():
        return int(text) if int(text) <= 12 else 0
    found = [i for i, names in enumerate(_MONTHS, 1) if f" {plain(text)}" in f" {names}"]
    return found[0] if len(found) == 1 and len(plain(text)) > 2 else 0


def holds_months(texts: pd.Series) -> bool:
    filled = [text for text in texts.unique() if text]
    return bool(filled) and all(map(month_number, filled))


def holds_species(texts: pd.Series) -> bool:
    """Whether nearly all names look like ``Rangifer tarandus``."""
    names = [text for text in texts.unique() if text]
    return sum(bool(_BINOMIAL.fullmatch(name)) for name in names) > 0.7 * len(names)


def holds_groups(texts: pd.Series) -> bool:
    """A few values, each on several rows."""
    return 1 < texts[texts != ""].nunique() <= (texts != "").sum() / 2


def missing_codes(texts: pd.Series) -> list[str]:
    """Values such as -999 that lie far from all the others."""
    numbers = as_numbers(texts.drop_duplicates()).dropna().sort_values()
    numbers = pd.concat([numbers.head(10), numbers.tail(10)])  # only the ends can lie far out
    coded = np.array([bool(_CODE.fullmatch(f"{n:.10g}")) for n in numbers], bool)
    others = numbers[~coded]
    if others.empty:
        return []
    low, high = others.min(), others.max()
    reach = 2 * max(high - low, abs(high) / 2, abs(low) / 2)
    far = (numbers < low - reach) | (numbers > high + reach) | ((numbers < -99) & (low >= 0))
    return [f"{n:.10g}" for n in numbers[coded & far].unique()]
