"""Scores and thresholds, from predictions at presences and at background or absence points."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from srkit.errors import require, suggests_keywords

RULES = {
    "max-sss": "maximum sensitivity plus specificity",
    "equal-ss": "equal sensitivity and specificity",
    "p10": "10th percentile of training presences",
    "minimum": "lowest training presence",
}

DENSITY_RULES = RULES | {
    "max-sss": "an intensity above the background's average",
    "p10": "the best cells that hold 90% of the intensity",
}


@suggests_keywords
def auc(presences: np.ndarray, background: np.ndarray) -> float:
    """The chance that a presence scores above a background point; ties count half."""
    if not (len(presences) and len(background)) or np.isnan(np.r_[presences, background]).any():
        return np.nan
    ordered = np.sort(background)
    below = np.searchsorted(ordered, presences) + np.searchsorted(ordered, presences, "right")
    return float(below.mean() / (2 * len(ordered)))


@suggests_keywords
def boyce(presences: np.ndarray, background: np.ndarray, width: float = 0.1) -> float:
    """The continuous Boyce index, from -1 to 1: whether better habitat is used more, per area.

    It is the rank correlation of suitability with the ratio of the share of presences to the
    share of background, in 101 moving windows that each span ``width`` of the range. A run of
    equal ratios counts once.

    References
    ----------
    Hirzel, Le Lay, Helfer, Randin and Guisan (2006), Ecological Modelling 199: 142–152.
    """
    if not (len(presences) and len(background)):
        return np.nan
    both = np.concatenate([presences, background])
    low, high, span = both.min(), both.max(), width * np.ptp(both)
    starts, ends = np.linspace(low, high - span, 101), np.linspace(low + span, high, 101)
    used, available = (
        (np.searchsorted(scores, ends, "right") - np.searchsorted(scores, starts)) / len(scores)
        for scores in (np.sort(presences), np.sort(background))
    )
    ratio = used[available > 0] / available[available > 0]
    ratio = ratio[np.diff(ratio, append=np.inf) != 0]
    if len(ratio) < 3:
        return np.nan
    return float(np.corrcoef(np.arange(len(ratio)), pd.Series(ratio).rank())[0, 1])


@suggests_keywords
def threshold(presences: np.ndarray, background: np.ndarray, rule: str = "max-sss") -> float:
    """The lowest score that counts as suitable: by max-sss, equal-ss, p10 or minimum.

    References
    ----------
    Liu, White and Newell (2013), Journal of Biogeography 40: 778–789.
    """
    check_rule(rule)
    cuts = np.sort(presences)
    if rule in ("minimum", "p10"):
        return float(cuts[len(cuts) // 10 if rule == "p10" else 0])
    sensitivity = 1 - np.searchsorted(cuts, cuts) / len(cuts)
    specificity = np.searchsorted(np.sort(background), cuts) / len(background)
    merit = sensitivity + specificity if rule == "max-sss" else -abs(sensitivity - specificity)
    return float(cuts[merit.argmax()])


def log_intensity(presences: np.ndarray, background: np.ndarray) -> float:
    """The mean log density at presences, over that of a model that finds all places alike.

    Both arrays are logs of the raw output.
    """
    if not (len(presences) and len(background)):
        return np.nan
    return float(presences.mean() - logsumexp(background) + np.log(len(background)))


def density_thresholds(presences: np.ndarray, background: np.ndarray) -> dict[str, float]:
    """What each rule estimates, from logs of the raw output: the model stands in for the records.

    Thresholds from a few records make areas too small. Only the lowest presence needs them.
    """
    ordered = np.sort(background)
    density = np.exp(ordered - ordered[-1])
    omitted = np.cumsum(density) / density.sum()
    excluded = np.arange(1, len(ordered) + 1) / len(ordered)
    return {
        "max-sss": float(ordered[-1] + np.log(density.mean())),
        "equal-ss": float(ordered[np.searchsorted(omitted + excluded, 1)]),
        "p10": float(ordered[np.searchsorted(omitted, 0.1)]),
        "minimum": float(presences.min()),
    }


def check_rule(rule: str) -> None:
    require(rule in RULES, f"'{rule}' is not a threshold rule. Use one of {', '.join(RULES)}.")
