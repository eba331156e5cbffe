"""The static Ricker posterior by quadrature.

Given β and σ, ln α is normal and integrates out. What is left is a density in (ln β, ln σ) that
depends on a few sums of the data, tabulated here on a grid that adapts to it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from srkit.errors import SrkitError
from srkit.recruitment.curves import Draws
from srkit.sampling.sobol import sobol_points

_NODES = 120
_MAX_REFINEMENTS = 30


class Posterior:
    """Built from the same data as the sampled twins."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data, x, y = data, data["S"], data["y"]
        self.n, self.x, self.y = len(y), x.mean(), y.mean()
        dx, dy = x - self.x, y - self.y
        self.sxx = dx @ dx
        self.slope = -(dx @ dy) / self.sxx if self.sxx > 0 else 0.0
        self.least_squares = max(np.sum((dy + self.slope * dx) ** 2), 1e-12)

    def log_density(self, ln_beta: np.ndarray, ln_sigma: np.ndarray) -> np.ndarray:
        """Up to a constant, with a row for each ln β and a column for each ln σ."""
        d, beta, variance = self.data, np.exp(ln_beta)[:, None], np.exp(2 * ln_sigma)
        squares = self.least_squares + self.sxx * (beta - self.slope) ** 2
        spread = variance / self.n + d["ln_alpha_sd"] ** 2
        offset = self.y + beta * self.x - d["ln_alpha_mean"]
        bell = d["ln_beta_precision"] * (ln_beta - d["ln_beta_mean"]) ** 2
        of_beta = (bell - 2 * d["ln_beta_slope"] * ln_beta)[:, None]
        of_sigma = variance / d["sigma_scale"] ** 2 + np.log(spread) + 2 * (self.n - 2) * ln_sigma
        return -0.5 * (squares / variance + offset**2 / spread + of_beta + of_sigma)

    def first_grid(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes around the prior's mode, the data's, and between: there may be a peak at each."""
        z = np.linspace(-8, 8, 33)
        sigma = np.sqrt(self.least_squares / self.n)
        by_data = self.slope + z * sigma / np.sqrt(self.sxx or 1)
        by_prior = self.data["ln_beta_mean"] + z / np.sqrt(self.data["ln_beta_precision"] or 0.25)
        nodes = np.r_[by_prior, np.log(by_data[by_data > 0])]
        low, high = min(nodes.min(), -3), max(nodes.max(), 3)
        scales = np.log([sigma, self.data["sigma_scale"]])
        ln_sigma = np.linspace(scales.min() - 4, scales.max() + 6, _NODES)
        bounds = self.data["ln_beta_min"], self.data["ln_beta_max"]
        low, high = np.clip([low, max(high, bounds[0] + 3)], *bounds)
        return np.union1d(nodes.clip(low, high), np.linspace(low, high, 64)), ln_sigma

    def grid(self) -> tuple[np.ndarray, np.ndarray]:
        ln_beta, ln_sigma = self.first_grid()
        for _ in range(_MAX_REFINEMENTS):
            log_density = self.log_density(ln_beta, ln_sigma)
            ln_beta, beta_settled = _refined(ln_beta, log_density.max(axis=1))
            ln_sigma, sigma_settled = _refined(ln_sigma, log_density.max(axis=0))
            if beta_settled and sigma_settled:
                return ln_beta, ln_sigma
        raise SrkitError('The exact posterior could not be resolved. Use `engine="pymc"`.')

    def draw(self, uniform: np.ndarray) -> Draws:
        """Map rows of three uniform numbers to the posterior, by its conditional quantiles."""
        ln_beta, ln_sigma = self.grid()
        log_density = self.log_density(_middles(ln_beta), _middles(ln_sigma))
        mass = np.exp(np.maximum(log_density - log_density.max(), -200))
        mass *= np.outer(np.diff(ln_beta), np.diff(ln_sigma))
        marginal = _cumulative(mass.sum(axis=1))
        # Look-ups are several times quicker in a rough order, and so coarse a sort costs little.
        order = np.argsort((uniform[:, 0] * 2**15).astype(np.uint16), kind="stable")
        for_beta, for_sigma = uniform[order, 0], uniform[order, 1]
        row = np.searchsorted(marginal, for_beta, side="right") - 1
        # Each row's distribution function is lifted by its number, so one look-up serves all.
        lifted = _cumulative(mass) + np.arange(len(mass))[:, None]
        sigma, drawn = np.empty((2, len(uniform)))
        nodes = np.tile(ln_sigma, len(mass))
        sigma[order] = np.exp(np.interp(row + for_sigma, lifted.ravel(), nodes))
        drawn[order] = np.interp(for_beta, marginal, ln_beta)
        by_data, by_prior = self.n / sigma**2, self.data["ln_alpha_sd"] ** -2
        level = by_data * (self.y + np.exp(drawn) * self.x) + by_prior * self.data["ln_alpha_mean"]
        precision = by_data + by_prior
        ln_alpha = level / precision + ndtri(uniform[:, 2]) / np.sqrt(precision)
        return {"ln_alpha": ln_alpha, "ln_beta": drawn, "sigma": sigma}


def spread_uniforms(count: int, rng: np.random.Generator) -> np.ndarray:
    """Shuffled Sobol points: they serve as independent draws, with far steadier quantiles."""
    points = sobol_points(int(np.ceil(np.log2(count))), rng)
    return points.take(rng.permutation(count), axis=0).clip(1e-9, 1 - 1e-9)


def _middles(nodes: np.ndarray) -> np.ndarray:
    return (nodes[1:] + nodes[:-1]) / 2


def _cumulative(mass: np.ndarray) -> np.ndarray:
    total = np.insert(np.cumsum(mass, axis=-1), 0, 0, axis=-1)
    return total / total[..., -1:]


def _refined(nodes: np.ndarray, log_profile: np.ndarray) -> tuple[np.ndarray, bool]:
    """Split the cells that hold too much and drop nodes in the far tails; say if none needed it.

    A cell's load is its width times the density's fourth root, which favours peaks but keeps tails.
    """
    height = np.exp(np.maximum(log_profile - log_profile.max(), -200) / 4)
    load = np.maximum(height[1:], height[:-1]) * np.diff(nodes)
    pieces = np.ceil(_NODES * load / load.sum()).astype(int)
    edges = np.r_[0, np.cumsum(pieces)]
    split = np.interp(np.arange(edges[-1] + 1), edges, nodes)  # each cell in equal pieces
    in_split_cell = np.repeat(pieces > 1, pieces)
    split = split[np.r_[in_split_cell, False] | np.r_[False, in_split_cell]]
    needed = np.convolve(height > 1e-5, np.ones(5), "same") > 0
    return np.unique(np.concatenate([nodes[needed], nodes[[0, -1]], split])), pieces.max() <= 2
