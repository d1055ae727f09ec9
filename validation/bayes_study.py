"""The case study of Ziemba, "Bayesian updating of generic scoring models", repeated on public credit data.

    python validation/bayes_study.py --data DIR

A generic card is fitted on one population, with two variables withheld. It is then updated with rows drawn
from another population, and tested on the rest of that population. Exits 1 if a target is missed.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit
from sklearn.metrics import log_loss, roc_auc_score

import scorewright as sw

SIZES = (422, 835, 1724, 6806)
ALPHAS = (0.1, 1, 10, "cv")
# For each file: the rows of the new population, the columns that are not features, and those withheld.
STUDIES = {
    "taiwan": ("MARRIAGE == 'married'", ["MARRIAGE"], ["LIMIT_BAL", "EDUCATION"]),
    "gmsc": ("age < 40", ["age"], ["MonthlyIncome", "NumberOfTime60-89DaysPastDueNotWorse"]),
    "lending_club_2018": ("issue_d >= '2018-05'", ["issue_d"], ["annual_inc", "inq_last_12m"]),
}
SPECIAL_CODES = {"gmsc": ("NumberOfTime", [96, 98])}


def measures(y, risk):
    """Give the accuracy at a pd of 0.5, the lift in the riskiest tenth, the Gini and the log loss."""
    edge = np.quantile(risk, 0.9, method="higher")
    above, tied, tenth = risk > edge, risk == edge, len(y) / 10
    caught = y[above].sum() + y[tied].mean() * (tenth - above.sum())
    return {
        "accuracy": 100 * np.mean((risk > 0.5) == y),
        "lift": caught / tenth / y.mean(),
        "gini": 200 * roc_auc_score(y, risk) - 100,
        "log_loss": log_loss(y, risk),
    }


def study(path, draws):
    """Yield the test measures of each model, at each size and draw."""
    query, unused, withheld = STUDIES[path.stem]
    X = pd.read_csv(path)
    new, y = X.eval(query).to_numpy(), X.pop("bad").to_numpy()
    X = X.drop(columns=unused)
    prefix, codes = SPECIAL_CODES.get(path.stem, ("", []))
    special = {name: codes for name in X if codes and name.startswith(prefix)}
    known = {name: codes for name in special if name not in withheld}
    generic = sw.Scorecard(special_codes=known).fit(X[~new].drop(columns=withheld), y[~new])
    print(
        f"\n## {path.stem}: {(~new).sum():,} old rows ({y[~new].mean():.1%} bad), "
        f"{new.sum():,} new ({y[new].mean():.1%} bad)"
    )
    for draw in range(draws):
        order = np.random.default_rng(draw).permutation(np.flatnonzero(new))
        test_X, test_y = X.iloc[order[SIZES[-1] :]], y[order[SIZES[-1] :]]
        log_odds = generic.decision_function(test_X)
        for size in SIZES:
            rows, outcome = X.iloc[order[:size]], y[order[:size]]
            models = {"new rows only": sw.Scorecard(special_codes=special)}
            models |= {f"alpha {a}": sw.BayesianUpdate(generic, a, special_codes=special) for a in ALPHAS}
            shift = bad_rate_shift(generic.decision_function(rows), outcome)
            risks = {"generic": expit(log_odds), "generic, rate reset": expit(log_odds + shift)}
            risks |= {name: m.fit(rows, outcome).predict_proba(test_X)[:, 1] for name, m in models.items()}
            for name, risk in risks.items():
                yield {"size": size, "model": name, "draw": draw, **measures(test_y, risk)}


def bad_rate_shift(log_odds, y):
    """Give the change of intercept that makes the mean pd the bad rate."""
    return brentq(lambda shift: expit(log_odds + shift).mean() - y.mean(), -20, 20)


def judge(results):
    """Print the cross-validated update's paired differences, and tell whether they meet the targets."""
    met = True
    for size, part in results.groupby("size"):
        wide = part.pivot(index="draw", columns="model")
        loss, gini = (wide[key].rsub(wide[key]["alpha cv"], axis=0) for key in ("log_loss", "gini"))
        beats = loss["new rows only"].mean() < 0 < gini["new rows only"].mean()
        passed = (beats or size == SIZES[-1]) and loss["generic"].mean() <= 2 * loss["generic"].sem()
        against = (
            f"{name} {loss[name].mean():+.4f} (se {loss[name].sem():.4f})"
            for name in ("new rows only", "generic", "generic, rate reset")
        )
        print(f"{size:>5} rows, log loss against {'; '.join(against)}: {'met' if passed else 'MISSED'}")
        met &= passed
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--sets", nargs="+", choices=list(STUDIES), default=list(STUDIES))
    parser.add_argument("--draws", type=int, default=20)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sw.ScorewrightWarning)
    met = True
    for name in arguments.sets:
        results = pd.DataFrame(study(arguments.data / f"{name}.csv", arguments.draws))
        means = results.drop(columns="draw").groupby(["size", "model"], sort=False).mean()
        print(means.round({"accuracy": 2, "lift": 2, "gini": 1, "log_loss": 4}).to_string())
        met &= judge(results)
    sys.exit(not met)


if __name__ == "__main__":
    main()
