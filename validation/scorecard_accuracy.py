"""Test Gini and card size on public credit data, beside optbinning and an explainable boosting machine.

    python validation/scorecard_accuracy.py --data DIR

DIR holds CSV files whose target is `bad`. Needs optbinning and interpret-core. Exits 1 if a target is missed.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scorecard_peers import ebm, filled_bins, optbinning_card, verdict
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold

import scorewright as sw

# Facts from each file's data dictionary, given to both scorecard tools alike.
NOT_FEATURES = {"auto_accepts": ["weight"], "lending_club_2018": ["issue_d"]}
SPECIAL_CODES = {"heloc": ("", [-9, -8, -7]), "gmsc": ("NumberOfTime", [96, 98])}


def ours(**settings):
    return lambda X, y, codes: sw.Scorecard(special_codes=codes, **settings).fit(X, y)


FITTERS = {
    "smooth": ours(),
    "floor5": ours(min_bin_share=0.05),
    "bic": ours(method="bic"),
    "pairs": ours(max_interactions=5),
    "glmdisc": ours(method="glmdisc"),
    "optbinning": optbinning_card,
    "ebm": lambda X, y, codes: ebm(X, y),
}


def cross_validate(path, fitter, seed):
    """Give the mean test Gini, times 100, and the mean number of bins."""
    X = pd.read_csv(path).drop(columns=NOT_FEATURES.get(path.stem, []))
    y = X.pop("bad").to_numpy()
    prefix, codes = SPECIAL_CODES.get(path.stem, ("", []))
    special = {name: codes for name in X if codes and name.startswith(prefix)}
    results = []
    for train, test in StratifiedKFold(5, shuffle=True, random_state=seed).split(X, y):
        card = FITTERS[fitter](X.iloc[train], y[train], special)
        gini = 200 * roc_auc_score(y[test], card.predict_proba(X.iloc[test])[:, 1]) - 100
        results.append((gini, np.nan if fitter == "ebm" else filled_bins(card)))
    return np.mean(results, axis=0)


def cell(gini, bins):
    return f"{gini:.1f}" + ("" if np.isnan(bins) else f" ({bins:.0f})")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--seed", type=int, default=0, help="of the folds")
    usual = ["smooth", "floor5", "bic", "optbinning", "ebm"]
    parser.add_argument("--fitters", nargs="+", choices=FITTERS, default=usual)
    arguments = parser.parse_args()
    paths, fitters = sorted(arguments.data.glob("*.csv")), arguments.fitters
    if not paths:
        parser.error(f"{arguments.data} holds no CSV files")
    warnings.simplefilter("ignore")
    print(f"| Set | {' | '.join(fitters)} |\n|---|{'---|' * len(fitters)}")
    results = []
    for path in paths:
        results.append([cross_validate(path, fitter, arguments.seed) for fitter in fitters])
        print(f"| {path.stem} | {' | '.join(cell(*result) for result in results[-1])} |", flush=True)
    gini, bins = (pd.DataFrame(table.T, columns=fitters) for table in np.array(results).T)
    print(f"| mean (all bins) | {' | '.join(map(cell, gini.mean(), bins.sum(skipna=False)))} |\n")
    if not {"smooth", "optbinning"} <= set(fitters):
        return True
    lead, share = gini["smooth"] - gini["optbinning"], bins["smooth"].sum() / bins["optbinning"].sum()
    return all(
        [
            verdict("mean Gini at least 1.2 above optbinning", f"{lead.mean():+.2f}", lead.mean() >= 1.2),
            verdict("no set more than 1.5 behind", f"{lead.min():+.2f}", lead.min() >= -1.5),
            verdict("at most 70% of its bins", f"{share:.0%}", share <= 0.7),
        ]
    )


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
