"""The logistic update by Markov chains in PyMC, checked by ArviZ."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from scorewright import _progress
from scorewright._extras import require
from scorewright.fit.bayes.normal import Posterior, Problem
from scorewright.model.parts import Floats

# The limits of Vehtari and others, "Rank-normalization, folding, and localization".
_GREATEST_R_HAT = 1.01
_LEAST_ESS = 400
# The best jump for a random walk on one standard normal coordinate.
_JUMP = 2.4


@dataclass(frozen=True)
class Chains:
    """Draws of `z` by chain, and the number of NUTS's trajectories that diverged."""

    draws: Floats
    divergences: int

    def diagnose(self, loadings: Floats) -> pd.DataFrame:
        """Give ArviZ's R-hat, effective sample sizes and Monte Carlo error for each row of `loadings @ z`."""
        arviz = _library("arviz")
        draws = _library("xarray").Dataset({"v": (("chain", "draw", "row"), self.draws @ loadings.T)})
        with _quiet():
            found = {
                "r_hat": arviz.rhat(draws),
                "ess_bulk": arviz.ess(draws, method="bulk"),
                "ess_tail": arviz.ess(draws, method="tail", prob=(0.05, 0.95)),
                "mcse": arviz.mcse(draws),
            }
        return pd.DataFrame({name: np.asarray(values["v"]) for name, values in found.items()})

    def complaint(self, table: pd.DataFrame) -> str | None:
        """Say how the chains have failed to converge, if they have."""
        r_hat, ess = table["r_hat"].max(skipna=False), table[["ess_bulk", "ess_tail"]].to_numpy().min()
        faults = [f"R-hat reaches {r_hat:.3f}, above {_GREATEST_R_HAT}"] * (not r_hat <= _GREATEST_R_HAT)
        faults += [f"the effective sample size falls to {ess:.0f}, below {_LEAST_ESS}"] * (
            not ess >= _LEAST_ESS
        )
        faults += [f"{self.divergences} trajectories diverged"] * bool(self.divergences)
        advice = "Do not use this model: raise draws and tune, or use method='laplace'."
        return f"THE CHAINS HAVE NOT CONVERGED: {'; '.join(faults)}. {advice}" if faults else None


def weighted_start(prior_root: Floats, alone: Floats, alone_variance: Floats) -> Floats:
    """Average the prior's coefficients and those of the new rows alone, each weighted by its precision.

    Coefficients are measured from the prior's mean, so its part in the average is 0.
    """
    prior_variance = np.square(prior_root).sum(axis=1)
    return alone * prior_variance / np.maximum(prior_variance + alone_variance, 1e-300)


def run_chains(
    problem: Problem,
    precision: Floats,
    guide: Posterior,
    start: Floats,
    *,
    method: str,
    chains: int,
    draws: int,
    tune: int,
    random: np.random.Generator,
) -> Chains:
    """Sample the exact posterior, in coordinates that the `guide` makes nearly standard normal.

    The chains are scattered around `start` by one standard deviation, so that R-hat can tell if they mix.
    """
    pymc, size = _library("pymc"), len(precision)
    design, offset = problem.design @ guide.root, problem.offset + problem.design @ guide.mean
    starts = np.linalg.solve(guide.root, start - guide.mean) + random.standard_normal((chains, size))
    done = count(1)
    with _quiet(), pymc.Model():
        u = pymc.Flat("u", shape=size)
        z, log_odds = guide.mean + pymc.math.dot(guide.root, u), offset + pymc.math.dot(design, u)
        pymc.Potential("prior", -(precision * z**2).sum() / 2)
        pymc.Potential("rows", -(problem.weight * pymc.math.log1pexp((1 - 2 * problem.y) * log_odds)).sum())
        trace = pymc.sample(
            draws,
            tune=tune,
            chains=chains,
            cores=1,
            step=pymc.NUTS() if method == "nuts" else pymc.Metropolis(scaling=_JUMP),
            initvals=[{"u": point} for point in starts],
            random_seed=int(random.integers(2**31)),
            progressbar=False,
            compute_convergence_checks=False,
            callback=lambda **_: _progress.report("Sampling", next(done), chains * (draws + tune)),
        )
    diverged = int(trace.sample_stats["diverging"].sum()) if method == "nuts" else 0
    return Chains(guide.mean + np.asarray(trace.posterior["u"]) @ guide.root.T, diverged)


def _library(name: str) -> Any:
    with _quiet():
        module: ModuleType = require(name, "bayes", "Updating by Markov chains")
    return module


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the libraries' chatter. What matters in it comes back through `Chains.complaint`."""
    level = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(level)
