"""R-hat, effective sample sizes and Monte Carlo errors of (chain, draw) arrays.

These are the estimators of Vehtari et al. (2021), and the tests hold them equal to ArviZ's.
Importing ArviZ for them would take a tenth of a nine-prior command.
"""

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

MIN_DRAWS = 4  # per chain


def rhat_and_ess(draws: np.ndarray) -> tuple[float, float, float]:
    """Rank-normalised split R-hat, and the bulk and tail effective sample sizes."""
    if not _usable(draws):
        return np.nan, np.nan, np.nan
    halves = _halves(draws)
    with np.errstate(all="ignore"):
        bulk = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves)))
        rhat = max(_rhat(bulk), _rhat(folded)) if len(draws) > 1 else np.nan
        return rhat, _ess(bulk), min(_quantile_ess(draws, 0.05), _quantile_ess(draws, 0.95))


def quantile_error(draws: np.ndarray, prob: float = 0.5) -> float:
    """The Monte Carlo standard error of a quantile."""
    if not _usable(draws):
        return np.nan
    with np.errstate(all="ignore"):
        ess, ordered = _quantile_ess(draws, prob), np.sort(draws, axis=None)
        shares = betaincinv(ess * prob + 1, ess * (1 - prob) + 1, ndtr([-1, 1]))
        low, high = np.clip(shares * draws.size - 1, 0, draws.size - 1)
        return float(ordered[int(np.ceil(high))] - ordered[int(low)]) / 2


def _usable(draws: np.ndarray) -> bool:
    return draws.shape[1] >= MIN_DRAWS and not np.isnan(draws).any()


def _halves(draws: np.ndarray) -> np.ndarray:
    """Each chain as two, so that a drift within it shows."""
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """The normal quantile of each draw's rank. Ties share their mean rank."""
    _, place, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[place].reshape(draws.shape)


def _variances(chains: np.ndarray) -> tuple[float, float]:
    """The mean variance within a chain, and the estimate that adds the variance among them."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, chains.var(axis=1).mean() + chains.mean(axis=1).var(ddof=1)


def _rhat(chains: np.ndarray) -> float:
    within, total = _variances(chains)
    return np.sqrt(total / within)


def _quantile_ess(draws: np.ndarray, prob: float) -> float:
    return _ess(_halves(draws <= np.quantile(draws, prob)).astype(float))


def _ess(chains: np.ndarray) -> float:
    """By Geyer's rule: autocorrelations are summed in pairs, while those are positive."""
    if np.ptp(chains) == 0:
        return chains.size
    rho = _autocorrelations(chains)
    count = max((len(rho) - 1) // 2, 1)
    pairs = rho[: 2 * count].reshape(count, 2).sum(axis=1)
    last = np.append(np.flatnonzero(pairs <= 0), count - 1)[0]
    remainder = rho[2 * last] if pairs[last] >= 0 else max(rho[2 * last], 0)
    steps_per_draw = 2 * np.minimum.accumulate(pairs[:last]).sum() + remainder - 1
    return chains.size / max(steps_per_draw, 1 / np.log10(chains.size))


def _autocorrelations(chains: np.ndarray) -> np.ndarray:
    """At each lag, over all chains. Chains that disagree raise them."""
    length = chains.shape[1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0))[:length] / length
    within, total = _variances(chains)
    return np.append(1, 1 - (within - covariances[1:]) / total)
