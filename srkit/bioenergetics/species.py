"""A species' physiology in the Wisconsin model, under the names of Fish Bioenergetics 4."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import InputError, suggestion, suggests_keywords
from srkit.io.cells import plain
from srkit.io.table import Source, Table, read_table
from srkit.resources import DATA

JOULES_PER_G_OXYGEN = 13_560
_SHORT_NAMES = {
    "sockeye": "Sockeye salmon (adult)",
    "kokanee": "Sockeye salmon (adult)",
    "whitefish": "Lake whitefish (adult)",
    "mysis": "Mysis (adult)",
}
# The parameters that each form of each equation needs.
_FORMS = {
    "CEQ": {1: "CQ", 2: "CQ CTO CTM", 3: "CQ CTO CTM CTL CK1 CK4", 4: "CQ CK1 CK4"},
    "REQ": {1: "RQ RTO", 2: "RQ RTO RTM ACT"},
    "EGEQ": {1: "FA", 2: "FA FB FG", 3: "FA FB FG", 4: "FA FB"},
    "EXEQ": {1: "UA", 2: "UA UB UG", 3: "UA UB UG", 4: "UA UB"},
    "PREDEDEQ": {1: "ED", 2: "Alpha1 Beta1 Cutoff Alpha2 Beta2", 3: "Alpha1 Beta1"},
}
_ALWAYS = "CA CB RA RB SDA"
_SWIMMING = "RTL RK1 RK4 ACT BACT"


@dataclass(frozen=True)
class Species:
    """One parameter set. Weights are wet grams, temperatures °C, and energy is in joules.

    ``values`` holds only the parameters that its forms use; any other reads as 0.
    """

    name: str
    source: str
    values: dict[str, float] = field(repr=False)

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, 0.0)

    @property
    def needs_warmth(self) -> bool:
        """Whether waste is a power of temperature, and so undefined at 0 °C and below."""
        return self["EGEQ"] > 1 or self["EXEQ"] > 1

    def feeding_curve(self, t: np.ndarray) -> np.ndarray:
        """The effect of temperature on the most that an animal can eat."""
        if self["CEQ"] == 1:
            return np.exp(self["CQ"] * t)
        if self["CEQ"] == 2:
            return _dome(t, self["CQ"], self["CTO"], self["CTM"])
        if self["CEQ"] == 3:
            rising = _logistic(t, self["CQ"], self["CK1"], self["CTO"])
            return rising * _logistic(t, self["CTL"], self["CK4"], self["CTM"])
        return np.exp(self["CQ"] * t + self["CK1"] * t**2 + self["CK4"] * t**3)

    def respiration(self, weight: Any, t: float) -> Any:
        """Joules per gram per day."""
        resting = JOULES_PER_G_OXYGEN * self["RA"] * weight ** self["RB"]
        if self["REQ"] == 2:
            return resting * self["ACT"] * _dome(t, self["RQ"], self["RTO"], self["RTM"])
        scale, slope = ("ACT", "BACT") if t <= self["RTL"] else ("RK1", "RK5")
        speed = self[scale] * weight ** self["RK4"] * np.exp(self[slope] * t)
        return resting * np.exp(self["RQ"] * t + self["RTO"] * speed)

    def faeces(self, p: Any, t: float, indigestible: float) -> Any:
        """The share of the energy eaten that is not absorbed."""
        share = self["FA"] * t ** self["FB"] * np.exp(self["FG"] * p)
        if self["EGEQ"] == 3:
            return indigestible + (1 - indigestible) * (share - 0.1) / 0.9
        return share

    def excretion(self, p: Any, t: float) -> Any:
        """The share of the energy absorbed that is excreted."""
        return self["UA"] * t ** self["UB"] * np.exp(self["UG"] * p)

    def energy(self, weight: Any) -> Any:
        """The joules in a body of this weight."""
        if self["PREDEDEQ"] == 1:
            return weight * self["ED"]
        if self["PREDEDEQ"] == 3:
            return self["Alpha1"] * weight ** (1 + self["Beta1"])
        small, large = (self[f"Alpha{i}"] + self[f"Beta{i}"] * weight for i in (1, 2))
        return weight * np.where(weight < self["Cutoff"], small, large)

    def weight(self, energy: Any) -> Any:
        """The weight of a body that holds these joules."""
        if self["PREDEDEQ"] == 1:
            return energy / self["ED"]
        if self["PREDEDEQ"] == 3:
            return (energy / self["Alpha1"]) ** (1 / (1 + self["Beta1"]))
        lines = ((self[f"Alpha{i}"], self[f"Beta{i}"]) for i in (1, 2))
        small, large = (2 * energy / (a + np.sqrt(a**2 + 4 * b * energy)) for a, b in lines)
        return np.where(small < self["Cutoff"], small, np.maximum(large, self["Cutoff"]))


def _dome(t: Any, q10: float, best: float, lethal: float) -> Any:
    z, y = (lethal - best) * np.log(q10), (lethal - best + 2) * np.log(q10)
    x = z**2 * (1 + np.sqrt(1 + 40 / y)) ** 2 / 400
    v = np.maximum(lethal - t, 0) / (lethal - best)
    return v**x * np.exp(x * (1 - v))


def _logistic(t: np.ndarray, start: float, share: float, full: float) -> np.ndarray:
    """The curve that passes through (start, share) and (full, 0.98)."""
    low, high = np.log(share / (1 - share)), np.log(0.98 / 0.02)
    return 1 / (1 + np.exp(-low - (high - low) * (t - start) / (full - start)))


@suggests_keywords
def read_species(
    name: str, source: Source | None = None, *, energy_density: float | None = None
) -> Species:
    """One parameter set, from a table in Fish Bioenergetics 4's layout or else from srkit's own.

    Parameters
    ----------
    name
        As in the table's column ``Species``; or ``sockeye``, ``kokanee``, ``whitefish``, ``mysis``.
    source
        The user's table. Only the row that is named need be clean.
    energy_density
        Joules per wet gram of the animal, in place of the set's own.
    """
    tables = [
        read_table(own)
        for own in (source, DATA / "bioenergetics" / "species.csv")
        if own is not None
    ]
    for wanted in (name, _SHORT_NAMES.get(plain(name), name)):
        for table in tables:
            row = table.part(table.texts("Species").map(plain) == plain(wanted))
            if len(row.cells):
                row.check(~row.texts("Species").duplicated(), "Species", "is there twice.")
                return _species(row, energy_density)
    known = [*_SHORT_NAMES, *tables[0].texts("Species")]
    raise InputError(
        f"No parameters for the species '{name}'.{suggestion(name, known)} srkit has "
        f"{', '.join(_SHORT_NAMES)}. Give others with `species=`."
    )


def _species(row: Table, energy_density: float | None) -> Species:
    values = {} if energy_density is None else {"PREDEDEQ": 1.0, "ED": energy_density}
    needed = _ALWAYS.split()
    for equation, forms in _FORMS.items():
        if equation not in values:
            form = row.numbers(equation)
            row.check(form.isin(forms), equation, f"is not one of the forms {list(forms)}.")
            values[equation] = form.iloc[0]
            needed += forms[int(form.iloc[0])].split()
    if values["REQ"] == 1 and _value(row, "RTO"):
        needed += _SWIMMING.split()
        if row.named("RK5") and row.texts("RK5").iloc[0]:
            needed.append("RK5")
    values |= {name: _value(row, name) for name in needed}
    for form, q10, best, lethal in (("CEQ", "CQ", "CTO", "CTM"), ("REQ", "RQ", "RTO", "RTM")):
        if values[form] == 2 and not (values[q10] > 1 and values[best] < values[lethal]):
            problem = f"form 2 needs {q10} above 1, and {best} below {lethal}. Check the form."
            raise row.error(row.cells.index[0], form, problem)
    cited = row.texts("Source").iloc[0] if row.named("Source") else ""
    return Species(row.texts("Species").iloc[0], cited or row.name, values)


def _value(row: Table, name: str) -> float:
    value = row.numbers(name, in_use=pd.Series(False, row.cells.index))
    remedy = "Give the cohort an energy_density." if name == "ED" else "Fill it in."
    row.check(value.notna(), name, f"is not a number, which this species needs. {remedy}")
    return float(value.iloc[0])
