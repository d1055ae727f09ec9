"""The simulation in section 4.1 of "Feature quantization for parsimonious and meaningful predictive models".

    python validation/scorecard_simulation.py

Two uniform features are cut at 1/3 and 2/3, with log-odds of -2, 2 and 0; a third is noise. As in the paper,
(a) each upper cut is found with a cap of 3 bins, (b) the bins are counted with a cap of 10, and (c) so are
those of the noise feature. Exits 1 if a target is missed at 10,000 rows.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from scipy.special import expit
from scorecard_peers import verdict

import scorewright as sw

PAPER_INTERVAL = (0.656, 0.681)


def simulate(rows, seed):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.random((rows, 3)), columns=["x1", "x2", "x3"])
    log_odds = np.array([-2, 2, 0])[np.searchsorted([1 / 3, 2 / 3], X[["x1", "x2"]])].sum(axis=1)
    return X, (random.random(rows) < expit(log_odds)).astype(int)


def cuts(X, y, method, max_bins, seed):
    model = sw.Scorecard(method, max_bins=max_bins, random_state=seed).fit(X, y).model_
    found = {term.name: term.axis.cuts for term in model.terms}
    return [found.get(name, ()) for name in X]


def run(method, rows, seed):
    """Give the upper cuts of x1 and x2, their mean bins, and the bins of the noise."""
    X, y = simulate(rows, seed)
    three = cuts(X[["x1", "x2"]], y, method, 3, seed)
    first, second, noise = (len(found) + 1 for found in cuts(X, y, method, 10, seed))
    return *(found[1] if len(found) == 2 else np.nan for found in three), (first + second) / 2, noise


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", metavar="DIR", help="not used: the data is simulated")
    parser.add_argument("--bic", type=int, default=100, metavar="SEEDS")
    parser.add_argument("--glmdisc", type=int, default=20, metavar="SEEDS")
    parser.add_argument("--smooth", type=int, default=100, metavar="SEEDS")
    arguments = parser.parse_args()
    print("| Method | Rows | Seeds | Cut, middle 95% | Cut in [0.656, 0.681] | Mean bins | Noise bins |")
    print("|---|---|---|---|---|---|---|")
    judged = {}
    for method in ("bic", "glmdisc", "smooth"):
        seeds = getattr(arguments, method)
        for rows in (10_000, 1_000) if seeds else ():
            results = np.array([run(method, rows, seed) for seed in range(seeds)]).T
            cut, bins, noise = results[:2], *results[2:]
            inside = np.mean((PAPER_INTERVAL[0] <= cut) & (cut <= PAPER_INTERVAL[1]))
            low, high = np.nanquantile(cut, [0.025, 0.975])
            figures = f"[{low:.3f}, {high:.3f}] | {inside:.0%} | {bins.mean():.2f} | {noise.mean():.2f}"
            print(f"| {method} | {rows:,} | {seeds} | {figures} |", flush=True)
            if rows == 10_000 and method != "smooth":
                judged[method] = inside, bins.mean(), noise.mean()
    print()
    met = []
    for method, (inside, bins, noise) in judged.items():
        met += [
            verdict(f"{method}: cut inside in 95% of runs", f"{inside:.0%}", inside >= 0.95),
            verdict(f"{method}: mean bins within 0.3 of 3", f"{bins:.2f}", abs(bins - 3) <= 0.3),
            verdict(f"{method}: noise under 1.4 bins", f"{noise:.2f}", noise < 1.4),
        ]
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
