"""The same scikit-learn models as SQL from scorewright and from orbital: exactness and speed on DuckDB.

    python validation/sql_orbital.py --data DIR [--rows 2000000]

DIR holds CSV files whose target is `bad`. Needs orbital. Prints a Markdown table.
Exits 1 if our SQL is further from scikit-learn than 1e-12, or than orbital's is.
"""

import argparse
import sys
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import duckdb
import numpy as np
import orbital
import pandas as pd
from scorecard_accuracy import NOT_FEATURES
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier

import scorewright as sw

TREE = {"max_leaf_nodes": 32, "min_samples_leaf": 20, "random_state": 0}
WRONG = 1e-4  # in pd


def ours(fitted, X):
    return sw.import_model(fitted).to_sql("duckdb", "apps", reasons=0), "pd"


def theirs(fitted, X):
    types = dict.fromkeys(X, orbital.types.DoubleColumnType())
    parsed = orbital.parse_pipeline(Pipeline([("model", fitted)]), types)
    return orbital.export_sql("apps", parsed, dialect="duckdb"), "output_probability.1"


TOOLS = {"scorewright": ours, "orbital": theirs}


def cases(path):
    """Give each model's name, the model fitted to a file's numeric columns, and those columns."""
    rows = pd.read_csv(path)
    y = rows.pop("bad")
    X = rows.drop(columns=NOT_FEATURES.get(path.stem, [])).select_dtypes("number").astype(float)
    filled = X.fillna(X.median())
    yield "Logistic regression", LogisticRegression(solver="newton-cholesky").fit(filled, y), filled
    yield "Tree", DecisionTreeClassifier(**TREE).fit(filled, y), filled
    if not X.isna().any(axis=None):
        return
    tree = DecisionTreeClassifier(**TREE).fit(X, y)
    if not np.isfinite(tree.tree_.threshold).all():  # orbital's converter never returns from such a tree
        print(f"Left out: {path.stem}'s tree with missing values, which has a split on missing alone.")
    else:
        yield "Tree, with missing values", tree, X


def least_seconds(run, *arguments):
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        run(*arguments)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def measure(fitted, X, rows):
    small, large = duckdb.connect(), duckdb.connect()
    small.from_df(X).create("apps")
    large.from_df(X.iloc[np.arange(rows) % len(X)]).create("apps")
    for tool, write in TOOLS.items():
        sql, column = write(fitted, X)
        errors = np.abs(small.sql(sql).df()[column].to_numpy() - fitted.predict_proba(X)[:, 1])
        yield {
            "tool": tool,
            "rows": len(X),
            "error": errors.max(),
            "wrong": np.sum(~(errors <= WRONG)),
            "write": least_seconds(write, fitted, X),
            "run": least_seconds(large.execute, f'SELECT sum("{column}") FROM ({sql})'),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--rows", type=int, default=2_000_000, help="to time, by repeating each file's rows")
    arguments = parser.parse_args()
    if not (paths := sorted(arguments.data.glob("*.csv"))):
        parser.error("DIR holds no CSV files")
    warnings.simplefilter("ignore")
    results = pd.DataFrame(
        {"model": name, **result}
        for path in paths
        for name, fitted, X in cases(path)
        for result in measure(fitted, X, arguments.rows)
    )
    print(f"orbital {version('orbital')}, DuckDB {duckdb.__version__}\n")
    print("| Model | Sets | Tool | Largest error | Rows wrong | Write, ms | Run, ms |\n" + "|---" * 7 + "|")
    for (name, tool), part in results.groupby(["model", "tool"], sort=False):
        wrong = f"{part['wrong'].sum():,} of {part['rows'].sum():,}"
        times = " | ".join(f"{part[step].mean() * 1000:.0f}" for step in ("write", "run"))
        print(f"| {name} | {len(part)} | {tool} | {part['error'].max():.1g} | {wrong} | {times} |")
    largest = results.groupby("tool")["error"].max()
    sys.exit(not largest["scorewright"] <= min(1e-12, largest["orbital"]))


if __name__ == "__main__":
    main()
