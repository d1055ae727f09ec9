"""Table 1 of the PMEC paper, on simulated data: collinear coefficients are unstable, and their sum is not.

    python validation/pmec_table1.py

The paper writes P(Y = 1) = 1 / (1 + exp(0.5 X1 + 0.5 X2)), which makes both coefficients -0.5, but its table
shows them positive. This follows the table. The paper gives no distribution for X1 and X2. Its standardized
coefficients (beta * sd / (pi / sqrt(3))) imply a standard deviation of 0.29, that of a uniform variable, and
its standard errors of 0.34 imply that X2 is X1 plus noise of 0.085. Exits 1 if the effect is not found.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from scipy.special import expit

import scorewright as sw

ROWS, TRIALS = 5000, 200


def trial(rng):
    x1 = rng.random(ROWS)
    X = pd.DataFrame({"x1": x1, "x2": x1 + rng.normal(0, 0.085, ROWS)})
    pmec = sw.PMEC(penalty=1e-6).fit(X, rng.random(ROWS) < expit(X.sum(axis=1) / 2))
    uncertainty = pmec.model_.provenance.uncertainty
    estimates = zip(uncertainty.coefficients, np.sqrt(uncertainty.matrix().diagonal()), strict=True)
    slopes = {c.term: (c.estimate, error) for c, error in estimates if c.slope}
    standardized = pmec.summary().attributes["coefficient"] * np.sqrt(3) / np.pi
    return {
        "beta 1": slopes["x1"][0],
        "beta 2": slopes["x2"][0],
        "std err": slopes["x2"][1],
        "standardized 1": standardized["x1"],
        "standardized 2": standardized["x2"],
        "sum": standardized.sum(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", metavar="DIR", help="not used: the data is simulated")
    parser.parse_args()
    rng = np.random.default_rng(0)
    trials = pd.DataFrame([trial(rng) for _ in range(TRIALS)], index=range(1, TRIALS + 1))
    print(pd.concat([trials.head(), trials.agg(["mean", "std"])]).round(4).to_string())
    ratio = trials[["standardized 1", "standardized 2"]].std().min() / trials["sum"].std()
    flipped = (trials[["beta 1", "beta 2"]].min(axis=1) < 0).mean()
    print(f"\nOver {TRIALS} trials, each coefficient varies at least {ratio:.1f} times as much as the sum.")
    print(
        f"One has the wrong sign in {flipped:.0%} of trials, and the sum in {(trials['sum'] < 0).mean():.0%}."
    )
    return 0 if ratio > 2 and flipped and trials["sum"].min() > 0 else 1


if __name__ == "__main__":
    sys.exit(main())
