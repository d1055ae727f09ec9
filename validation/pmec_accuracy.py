"""Test Gini of PMEC beside the unconstrained model and the two usual remedies for collinearity.

    python validation/pmec_accuracy.py --data DIR [--bases logistic neural scorecard]

DIR holds heloc.csv, taiwan.csv and polish_5year.csv. Every linear model gets the same standardized
attributes, indicators for special codes and missing values, and ridge penalty; the three peers are
scikit-learn's. Exits 1 if the logistic base misses a target.
"""

import argparse
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold

import scorewright as sw
from scorewright.fit.pmec import fitting
from scorewright.model.frame import Frame

SETS = {"heloc": [-9, -8, -7], "taiwan": None, "polish_5year": None}


def encoded(pmec, X):
    """Give each attribute's Z, and its indicators."""
    frame = Frame(X)
    blocks = {p.name: p.matrix(frame.column(p.spec)) for p in pmec._fitted.predictors}
    return pd.DataFrame({name: b[:, 0] for name, b in blocks.items()}), {
        n: b[:, 1:] for n, b in blocks.items()
    }


def regression(numbers, indicators, y):
    return LogisticRegression(solver="newton-cholesky").fit(np.column_stack([numbers, *indicators]), y)


def vif_and_sign_checked(Z, marks, y):
    """Drop the attribute of highest VIF until all are below 5, then the most wrongly signed until none is."""
    kept = list(Z)
    while (vif := np.linalg.pinv(np.corrcoef(Z[kept].T) + 1e-10 * np.eye(len(kept))).diagonal()).max() >= 5:
        del kept[vif.argmax()]
    trend = np.sign(Z.corrwith(pd.Series(y)))
    while True:
        signed = regression(Z[kept], [marks[name] for name in kept], y).coef_[0, : len(kept)] * trend[kept]
        if signed.min() >= 0:
            return kept
        kept.remove(signed.idxmin())


def linear_peers(pmec, train, y, test):
    """Give the test log-odds of each peer."""
    (Z, marks), (new_Z, new_marks) = encoded(pmec, train), encoded(pmec, test)

    def fitted(numbers, names):
        model = regression(numbers(Z), [marks[name] for name in names], y)
        return model.decision_function(
            np.column_stack([numbers(new_Z), *(new_marks[name] for name in names)])
        )

    kept = vif_and_sign_checked(Z, marks, y)
    # Regression factor scores. Attributes that load nowhere stay in, as they do in PMEC.
    to_scores = np.linalg.pinv(Z.corr(), 1e-8) @ pmec.loadings_.loc[Z.columns].to_numpy()
    alone = Z.columns[pmec.loadings_.loc[Z.columns].abs().max(axis=1) < pmec.min_loading]
    return {
        "unconstrained": fitted(lambda z: z, list(Z)),
        "VIF < 5, sign-checked": fitted(lambda z: z[kept], kept),
        "regression on factors": fitted(lambda z: np.column_stack([z @ to_scores, z[alone]]), list(Z)),
    }


def fold(train, y, test, codes, bases):
    """Give each model's test log-odds, and the fitted logistic base."""

    def pmec(base):
        return sw.PMEC(base, special_codes=codes).fit(train, y)

    logistic = pmec("logistic")
    found = {"PMEC, logistic": logistic.decision_function(test), **linear_peers(logistic, train, y, test)}
    if "neural" in bases:
        found["PMEC, neural"] = pmec("neural").decision_function(test)
        with mock.patch.object(fitting, "constraints", lambda groups: np.zeros((0, len(groups[0].loadings)))):
            found["unconstrained network"] = pmec("neural").decision_function(test)
    if "scorecard" in bases:
        found["PMEC, scorecard"] = pmec("scorecard").decision_function(test)
        found["plain scorecard"] = sw.Scorecard(special_codes=codes).fit(train, y).decision_function(test)
    return found, logistic


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    bases = ["logistic", "neural", "scorecard"]
    parser.add_argument("--bases", nargs="+", choices=bases, default=bases)
    parser.add_argument("--seed", type=int, default=0, help="of the folds")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sw.ScorewrightWarning)
    ginis, agreement = {}, {}
    for name, codes in SETS.items():
        X = pd.read_csv(arguments.data / f"{name}.csv")
        y, results, shares = X.pop("bad").to_numpy(), [], []
        for train, test in StratifiedKFold(5, shuffle=True, random_state=arguments.seed).split(X, y):
            found, logistic = fold(X.iloc[train], y[train], X.iloc[test], codes, arguments.bases)
            results.append({model: 200 * roc_auc_score(y[test], risk) - 100 for model, risk in found.items()})
            cutoff = logistic.model_.predict(X.iloc[test], reasons=0)["score"].quantile(0.3)
            shares.append(logistic.reason_agreement(X.iloc[test], cutoff).drop(columns="rows"))
        ginis[name], agreement[name] = pd.DataFrame(results).mean(), sum(shares) / len(shares)
    table = pd.DataFrame(ginis)
    mean = table["mean"] = table.mean(axis=1)
    print(table.round(2).to_string())
    print("\nAgreement of the logistic base with Regulation B's methods, with the lowest 30% declined:")
    print(pd.concat(agreement).round(2).to_string())
    ours = mean["PMEC, logistic"]
    targets = {
        "within 0.5 of the unconstrained model": ours >= mean["unconstrained"] - 0.5,
        "ahead of both remedies": ours > mean[["VIF < 5, sign-checked", "regression on factors"]].max(),
    }
    for target, met in targets.items():
        print(f"{'Met' if met else 'MISSED'}: {target}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
