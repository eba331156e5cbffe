"""What headers say: their usual English and French forms, their words, units and ages."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from srkit.io.cells import plain

YEAR = (
    *("year", "yr", "by", "brood year", "brood yr", "brood", "byr", "year class", "cohort"),
    *("spawning year", "spawn year", "année", "an", "année d'éclosion", "année de ponte"),
    *("année de fraie", "année de frai", "cohorte", "classe d'âge"),
)
SPAWNERS = (
    *("spawners", "spawner", "s", "spn", "spawn", "spwn", "spwnrs", "total spawners"),
    *("escapement", "esc", "escp", "escape", "spawning escapement", "spawning stock", "ssb"),
    *(
        "spawning stock biomass",
        "spawning biomass",
        "spawn biomass",
        "géniteurs",
        "reproducteurs",
        "échappée",
    ),
    *("échappées", "échappement", "biomasse reproductrice", "bsr"),
)
RECRUITS = (
    *("recruits", "recruit", "r", "rec", "recs", "recr", "recruitment", "total recruits"),
    *("adult recruits", "aeq recruitment", "recrues", "recrues adultes", "recrutement"),
)
# Recruits in a table by brood year, but the run in a table by return year.
RETURNS = ("return", "returns", "total return", "total returns", "brood return", "rtrn", "retours")
SMOLTS = ("smolts", "smolt", "presmolts", "saumoneaux", "présaumoneaux")
STOCK = ("stock", "stock name", "population", "cu", "cu name", "uc", "nom du stock")

_SCALES = {
    "thousands": r"thousands?|milliers?|x? ?1[ ,]?000s?|000s?|10\^?3|1e\+?0?3",
    "millions": r"millions?|10\^?6|1e\+?0?6",
    "billions": r"billions?|milliards?|10\^?9|1e\+?0?9",
}
_MEASURES = {
    "kilotonnes": r"kt|kilotonnes?",
    "tonnes": r"tonnes?|tons?|mt|(?<=[(\[ ])t(?=[)\]])",
    "kg": r"kg|kilos?|kilograms?",
    "pounds": r"lbs?|pounds",
    "biomass": r"biomasse?|ssb|bsr",
    "eggs": r"eggs?|oeufs?|œufs?",
}
# Words that leave the quantity what it was, and words that make it another one.
_NEUTRAL = {
    "total",
    "tot",
    "totale",
    "totales",
    "totaux",
    "net",
    "adult",
    "adults",
    "adultes",
    "all",
    "n",
}
_NEUTRAL |= {"est", "estimate", "estimated", "number", "num", "no", "nb", "nombre", "of", "de", "d"}
_NEUTRAL |= {"abundance", "count", "fish", "obs", "observed", "final", "in", "en", "the"}
_DERIVED = {"ln", "log", "per", "par", "cv", "se", "sd", "var", "variance", "error", "ratio"}
_DERIVED |= {"lower", "upper", "low", "high", "lo", "hi", "lcl", "ucl", "ci", "min", "max", "lag"}
_DERIVED |= {"rate", "taux", "pct", "percent", "prop", "proportion", "resid", "residual", "goal"}
_DERIVED |= {"pred", "predicted", "fitted", "forecast", "id", "code", "type", "method", "source"}
_DERIVED |= {"quality", "flag", "use", "unit", "units", "age", "first", "last", "start", "end"}
_DERIVED |= {"dev", "devs", "deviation", "msy", "target", "note", "notes", "comment", "comments"}

_AGE = re.compile(
    r"(?P<prefix>[^\d]*?)[\W_]*(?P<first>\d\d?)(?:[._,](?P<second>\d))?\+?"
    r"[\W_]*(?P<suffix>yo|yrs?|years?(?: olds?)?|ans?)?(?:\s*[(\[].*[)\]])?",
)
_AGE_PREFIX = re.compile(
    r".*(ages?|ageclass(es)?|agegroups?|returns?|recruits?|recrues)|a|r|x|p|ret|run|rec[rs]?"
)
_NOT_AGE = ("stage", "image", "average", "coverage", "percentage", "passage", "page", "gage")


def words(header: str) -> list[str]:
    """``broodYr`` and ``Brood.yr`` → ``["brood", "yr"]``."""
    spaced = re.sub(r"(?<=[a-zé])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    parts = re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", spaced))
    return [plain(part) for part in parts]


def mentions(header: str, hints: Iterable[str]) -> bool:
    """Whether the header, or one of its words, is among the hints."""
    return not {plain(header), *words(header)}.isdisjoint(map(plain, hints))


def without_unit(header: str) -> str:
    return re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", header) or header


def is_usual(header: str, usual: Iterable[str]) -> bool:
    """Whether it is one of the usual headers, apart from case, accents, punctuation and a unit."""
    known = {plain(name) for name in usual}
    if plain(header) in known:
        return True
    bare = re.sub(r"\s[(\[].*[)\]]$", "", header)
    return plain(bare) in known and not {"ln", "log", "cv", "se", "sd"} & set(words(header))


def other_words(header: str, usual: Iterable[str]) -> list[str] | None:
    """The telling words that a header has beyond a usual one, or None if it holds none.

    ``Net.Escapement`` gives ``[]`` and ``Wild spawners`` gives ``["wild"]``. ``ln_spawners`` and
    ``recruits_age4`` are other quantities, and give None.
    """
    own = words(without_unit(header))
    if _DERIVED & set(words(header)) or re.search("[/%]", header) or age_of(header):
        return None
    found = []
    for name in usual:
        wanted = words(name)
        if set(wanted) <= set(own):
            rest = [w for w in own if w not in {*wanted, *_NEUTRAL} and not unit_of(w)]
            if {"year", "yr", "annee", "date"} & set(rest):  # "Spawning year" counts no spawners
                continue
            if len(plain(name)) > 2 or not rest:  # "S" or "by" among other words says nothing
                found.append(rest)
    return min(found, key=len, default=None)


def unit_of(header: str) -> str:
    """The unit that a header states, such as ``thousands`` or ``tonnes``; "" for plain counts."""
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", header).casefold()
    found = []
    for units in (_SCALES, _MEASURES):
        stated = (u for u, form in units.items() if re.search(rf"(?<!\w)({form})(?!\w)", text))
        found.append(next(stated, ""))
    return " of ".join(filter(None, found))


@dataclass(frozen=True)
class Age:
    """The age in a header. ``prefix`` tells sets of columns apart: ``runage``, ``recage``."""

    prefix: str
    total: int


def age_of(header: str) -> Age | None:
    """The age that a header such as ``Age 4``, ``rec4``, ``1.2``, ``R1.2`` or ``a1.2`` names."""
    match = _AGE.fullmatch(header.casefold())
    if match is None:
        return None
    prefix, first = plain(match["prefix"]), int(match["first"])
    if prefix and (not _AGE_PREFIX.fullmatch(prefix) or prefix.endswith(_NOT_AGE)):
        return None
    if match["second"]:
        if first > 4:
            return None
        return Age(prefix, first + int(match["second"]) + 1)  # European, such as 1.2
    if prefix in ("", "x", "p") and not match["suffix"]:  # x1, x2 and p10, p90 are no ages
        return None
    return Age(prefix, first) if first <= 30 or "age" in prefix else None


def age_sets(columns: Iterable[str]) -> dict[str, dict[str, Age]]:
    """The age columns among these, by their prefix. One column alone makes no set."""
    sets: dict[str, dict[str, Age]] = {}
    for column in columns:
        if age := age_of(column):
            sets.setdefault(age.prefix, {})[column] = age
    return {prefix: ages for prefix, ages in sets.items() if len(ages) > 1}
