"""Laplace, NUTS and Metropolis on simulated rows: their agreement, and their CPU time.

    python validation/bayes_samplers.py

Needs the bayes extra. Each method runs with its defaults and alpha 1. Exits 1 if a target is missed.

Laplace gives the posterior's mode, and the chains give its mean. On the large sample the two must agree
within Monte Carlo error. At the paper's size, with fewer rows for each coefficient, the posterior's skew
parts them, so the gap is also given net of that skew, and it is the net gap that must be within the error.
"""

import argparse
import sys
import time
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

import scorewright as sw

LARGE, PAPER, OLD_ROWS = (20_000, 5), (6806, 45), 20_000
METHODS = ["nuts", "metropolis"]
LEAST_RATIO = 100
# The most Monte Carlo standard errors by which any coefficient may differ.
MOST_ERRORS = 4


def simulate(rows, variables):
    """Give a generic logistic regression, and new rows from slightly different coefficients."""
    random = np.random.default_rng(0)
    shape = (OLD_ROWS + rows, variables)
    values = random.normal(size=shape) + 0.5 * random.normal(size=(shape[0], 1))
    X = pd.DataFrame(np.where(np.arange(variables) % 2, values, values > 0.5)).add_prefix("x")
    old = random.normal(0, 0.2, variables)
    new = old + random.normal(0, 0.02, variables)
    log_odds = np.append(X[:OLD_ROWS] @ old - 1.5, X[OLD_ROWS:] @ new - 1)
    y = (random.logistic(size=len(X)) < log_odds).astype(int)
    generic = sm.Logit(y[:OLD_ROWS], sm.add_constant(X[:OLD_ROWS])).fit(disp=0)
    return sw.import_model(generic), X[OLD_ROWS:], y[OLD_ROWS:]


def timed(estimator, X, y, repeats=1):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        estimator.fit(X, y)
        seconds.append(time.process_time() - start)
    return estimator, float(np.median(seconds))


def skew(laplace, X):
    """Give the posterior's mean less its mode, in points, from the log-likelihood's third derivative."""
    design, risk = sm.add_constant(X).to_numpy(), laplace.predict_proba(X)[:, 1]
    covariance = laplace.model_.provenance.uncertainty.matrix()
    third = risk * (1 - risk) * (1 - 2 * risk) * ((design @ covariance) * design).sum(axis=1)
    return laplace.model_.scale.factor * covariance @ (third @ design) / 2


def compare(size, method):
    prior, X, y = simulate(*size)
    laplace, seconds = timed(sw.BayesianUpdate(prior, alpha=1), X, y, 5)
    _, with_cv = timed(sw.BayesianUpdate(prior), X, y, 3)
    sw.BayesianUpdate(prior, 1, method, chains=2, draws=10, tune=0).fit(X, y)  # to import and compile
    chains, cost = timed(sw.BayesianUpdate(prior, 1, method), X, y)
    exact, found, summary = laplace.changes_, chains.changes_, chains.model_.provenance.details["chains"]
    gaps, widths = found["after"] - exact["after"], exact["upper"] - exact["lower"]
    raw, net = ((gap.abs() / chains.convergence_["mcse"]).max() for gap in (gaps, gaps - skew(laplace, X)))
    ratios = (found["upper"] - found["lower"]) / widths
    met = summary["converged"] and (raw if size == LARGE else net) <= MOST_ERRORS
    met &= (size, method) != (PAPER, "nuts") or cost >= LEAST_RATIO * seconds
    print(
        f"{size[0]:,} x {size[1]}, {method}: {'met' if met else 'MISSED'}",
        f"{cost:.1f} s, {cost / seconds:.0f} times Laplace's {seconds:.3f} s ({with_cv:.3f} s with 'cv')",
        f"R-hat {summary['r_hat']:.3f}, ESS {summary['ess']:.0f}",
        f"largest gap {(3.92 * gaps.abs() / widths).max():.3f} posterior sd",
        f"{raw:.1f} Monte Carlo errors, or {net:.1f} net of the skew",
        f"intervals {ratios.min():.2f} to {ratios.max():.2f} times as wide as Laplace's",
        sep="\n    ",
        flush=True,
    )
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    methods = parser.parse_args().methods
    warnings.simplefilter("ignore", sw.ScorewrightWarning)
    with threadpool_limits(1):
        results = [compare(size, method) for method in methods for size in (LARGE, PAPER)]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
