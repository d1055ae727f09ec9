"""Independent PMML evaluators score exported cards as scorewright does, and every format reads back.

Run: python validation/pmml_evaluators.py --data DIR. Needs Java, pypmml and jpmml-evaluator.
A card is fitted to each CSV file in DIR with the target `bad`, and is compared on rows drawn from the file.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypmml
from jpmml_evaluator import make_evaluator
from jpmml_evaluator.py4j import Py4JBackend

import scorewright as sw

FIT_ROWS = 10_000
PD_TOLERANCE = 1e-12


def awkward(X, size):
    """Draw rows, and blank one value in twenty or, in a text column, give it a new level."""
    random = np.random.default_rng(0)
    X = X.sample(min(size, len(X)), random_state=0).reset_index(drop=True)
    for name in X:
        if not pd.api.types.is_numeric_dtype(X[name]):
            X[name] = X[name].astype(object).mask(random.random(len(X)) < 0.05, "a new level")
        X[name] = X[name].mask(random.random(len(X)) < 0.05)
    return X


def differing_rows(ours, theirs):
    same = (ours["pd"] - theirs["pd"]).abs() <= PD_TOLERANCE
    for name in ours.columns.drop("pd"):
        same &= (ours[name] == theirs[name]) | (ours[name].isna() & theirs[name].isna())
    return int((~same).sum())


def compare(model, X, folder, backend):
    ours = model.predict(X)
    results = {}
    for suffix in ("pmml", "csv", "xlsx"):
        sw.export_model(model, folder / f"card.{suffix}")
        results[f"from {suffix}"] = sw.import_model(folder / f"card.{suffix}").predict(X)
    path = str(folder / "card.pmml")
    X = X[[spec.name for spec in model.inputs]]
    rows = X.astype(object).where(X.notna(), None).to_dict("records")
    evaluators = {
        "pypmml": pypmml.Model.fromFile(path).predict,
        "JPMML": make_evaluator(path, backend=backend).evaluate,
    }
    for name, evaluate in evaluators.items():
        results[name] = pd.DataFrame([dict(evaluate(row)) for row in rows])
    return {name: differing_rows(ours, theirs) for name, theirs in results.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--rows", type=int, default=300, help="Rows to compare for each card.")
    arguments = parser.parse_args()
    backend, total = Py4JBackend(), 0
    for path in sorted(arguments.data.glob("*.csv")):
        data = pd.read_csv(path)
        data = data.sample(min(FIT_ROWS, len(data)), random_state=0)
        X = data.drop(columns=["bad", "weight", "issue_d"], errors="ignore")
        with warnings.catch_warnings(action="ignore", category=sw.ScorewrightWarning):
            model = sw.Scorecard().fit(X, data["bad"]).model_
        rows = awkward(X, arguments.rows)
        for method in ("max", "mean"):
            card = model.with_reasons(method, inquiries=model.terms[-1].name)
            with tempfile.TemporaryDirectory() as folder:
                counts = compare(card, rows, Path(folder), backend)
            print(f"{path.stem:20}{method:6}{len(rows)} rows; differing: {counts}", flush=True)
            total += sum(counts.values())
    return 1 if total else 0


if __name__ == "__main__":
    sys.exit(main())
