"""Cross-check each kind of model on public credit data, as fitted and with a fault put in.

    python validation/r_crosscheck.py --data DIR [--kinds scorecard,pmec] [--sets german,hmeq]

DIR holds CSV files whose target is `bad`. Needs R. Exits 1 if a fitted model fails or a faulty one passes.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from msgspec.structs import replace
from scorecard_accuracy import NOT_FEATURES

import scorewright as sw
from scorewright.model import Curve, Provenance, Steps

# Facts from each file's data dictionary.
SPECIAL_CODES = {"heloc": [-9, -8, -7]}
UPDATE_ROWS = 500
COLUMNS = {
    "glm": ("unpenalised coefficients", "their standard errors"),
    "psych": ("the model's loadings, against psych",),
    "factanal": ("maximum likelihood loadings, against factanal",),
    "pROC": ("AUC", "DeLong's variance and interval", "DeLong's paired test"),
    "mode": ("mode, in standard deviations", "standard deviations at the mode, as a share"),
}


def fitted(kind, X, y, codes):
    """Give an estimator, and the rows that it was fitted on."""
    if kind == "update":
        old = sw.Scorecard(special_codes=codes).fit(X[UPDATE_ROWS:], y[UPDATE_ROWS:])
        X, y = X[:UPDATE_ROWS], y[:UPDATE_ROWS]
        return sw.BayesianUpdate(old).fit(X, y), X, y
    estimator = {"scorecard": sw.Scorecard, "pmec": sw.PMEC, "xnn": sw.XNN}[kind]
    return estimator(special_codes=codes).fit(X, y), X, y


def reversed_and_bare(model, X):
    """Turn the strongest feature upside down, and drop every record that would give that away."""
    points = model.points(X)
    term = max((t for t in model.terms if isinstance(t, Steps | Curve)), key=lambda t: points[t.name].std())
    turned = replace(term, points=2 * points[term.name].mean() - np.array(term.points))
    if isinstance(term, Curve):
        turned = replace(turned, slopes=-np.array(term.slopes))
    terms = [turned if own is term else own for own in model.terms]
    return replace(model, terms=terms, provenance=Provenance(data=model.provenance.data))


def study(kind, path, most):
    data = pd.read_csv(path).drop(columns=NOT_FEATURES.get(path.stem, []))
    data = data.sample(min(most, len(data)), random_state=0)
    estimator, X, y = fitted(kind, data.drop(columns="bad"), data["bad"], SPECIAL_CODES.get(path.stem))
    start = time.process_time()
    result = sw.crosscheck(estimator, X, y)
    row = {"data": path.stem, "kind": kind, "rows": len(X), "seconds": time.process_time() - start}
    table = result.table()
    row |= {name: table["difference"][table["check"].isin(checks)].max() for name, checks in COLUMNS.items()}
    close = table[table["kind"] == "close"]
    row |= {"share_of_tolerance": (close["difference"] / close["tolerance"]).max(), "ok": result.ok}
    if kind != "update":
        checks = "gam" if kind == "xnn" else "glm"
        row["fault_found"] = not sw.crosscheck(reversed_and_bare(estimator.model_, X), X, y, checks=checks)
    for check in table[table["status"] == "failed"].itertuples():
        print(path.stem, kind, *check[1:], file=sys.stderr, flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--kinds", default="scorecard,pmec,update,xnn")
    parser.add_argument("--sets", default="german,hmeq,heloc,taiwan")
    parser.add_argument("--rows", type=int, default=10_000, help="the most rows of each set")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sw.ScorewrightWarning)
    table = pd.DataFrame(
        study(kind, arguments.data / f"{name}.csv", arguments.rows)
        for kind in arguments.kinds.split(",")
        for name in arguments.sets.split(",")
    )
    print(table.to_string(index=False, na_rep="", float_format="{:.2g}".format))
    return int(not table.filter(["ok", "fault_found"]).all(axis=None))


if __name__ == "__main__":
    sys.exit(main())
