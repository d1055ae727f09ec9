"""The speed of a fitted card's SQL on simulated rows of 20 features, against hand-written SQL and optbinning.

    python validation/sql_speed.py [--rows 10000000] [--engines duckdb,postgres,spark]

Needs optbinning, and `make engines`. Prints a Markdown table. Exits 1 if a target is missed.
"""

import argparse
import os
import sys
import tempfile
import time
import warnings
from itertools import cycle
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.csv

import scorewright as sw
from scorewright.model import Groups

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.engines import running

NUMBERS = [f"n{i}" for i in range(16)]
TEXTS = [f"t{i}" for i in range(4)]
LEVELS = ["council", "employer", "family", "other", "own", "rent"]
TRAINING_ROWS = 50_000
HAND, ALONE, REASONS = "hand-written CASE sum", "score alone", "score and four reasons"
PLAIN, EVERYTHING = "score, pd and flags", "score, pd, four reasons and flags"


def simulate(connection, rows):
    """Half of the numeric features are 5% missing."""
    values = cycle(["random() * 100", "CASE WHEN random() > 0.05 THEN random() * 100 END"])
    columns = [f"{value} AS {name}" for name, value in zip(NUMBERS, values, strict=False)]
    columns += [f"{LEVELS}[1 + floor(random() * 6)::INTEGER] AS {name}" for name in TEXTS]
    connection.execute("SET threads = 1; SELECT setseed(0)")
    connection.execute(f"CREATE TABLE apps AS SELECT {', '.join(columns)} FROM range({rows}); RESET threads")
    X = connection.sql(f"FROM apps LIMIT {TRAINING_ROWS}").df()
    risk = (X[NUMBERS].fillna(60) - 50).sum(axis=1) / 80
    risk += sum(X[name].map(LEVELS.index) - 2.5 for name in TEXTS) / 5
    return X, (np.random.default_rng(0).logistic(size=len(X)) < risk - 2).astype(int)


def by_hand(model):
    """The SQL that a modeller would write: NULL is handled, but not NaN, empty text or column types."""
    cases = []
    for term in model.terms:
        x, points = term.axis.input, [int(p) for p in term.points]
        if isinstance(term.axis, Groups):
            tests = [f"{x} IN ({', '.join(map(repr, group))})" for group in term.axis.groups]
        else:
            tests = [f"{x} <= {cut}" for cut in term.axis.cuts]
        arms = " ".join(f"WHEN {test} THEN {p}" for test, p in zip(tests, points, strict=False))
        cases.append(f"CASE WHEN {x} IS NULL THEN {points[-1]} {arms} ELSE {points[-2]} END")
    return f"SELECT {int(model.intercept)} + {' + '.join(cases)} AS score FROM apps"


def queries(model, dialect):
    """Each query sums what it computes, so that no column is skipped and no time goes on output."""
    plain, full = (model.to_sql(dialect, "apps", reasons=count) for count in (0, 4))
    length = {"duckdb": "strlen"}.get(dialect, "octet_length")
    reasons = "".join(f", sum({length}(reason_{rank}))" for rank in (1, 2, 3, 4))
    others = f", sum(pd), sum({length}(flags))"
    parts = {
        HAND: (by_hand(model), ""),
        ALONE: (plain, ""),
        REASONS: (full, reasons),
        PLAIN: (plain, others),
        EVERYTHING: (full, reasons + others),
    }
    return {name: f"SELECT sum(score){sums} FROM ({sql}) AS s" for name, (sql, sums) in parts.items()}


def timed(run, named_queries, repeats):
    """Give each query's least time, taking them in turn. All must find the same total score."""
    seconds, totals = dict.fromkeys(named_queries, float("inf")), set()
    for _ in range(repeats):
        for name, sql in named_queries.items():
            start = time.perf_counter()
            totals.add(int(run(sql)[0][0]))
            seconds[name] = min(seconds[name], time.perf_counter() - start)
    if len(totals) != 1:
        sys.exit(f"The queries disagree: {totals}")
    return seconds


def against_optbinning(connection, model, X, y):
    """Time getting every score into Python: by our SQL, and by fetching the rows for optbinning."""
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    peer = Scorecard(
        BinningProcess(list(X), categorical_variables=TEXTS, max_n_bins=10),
        LogisticRegression(),
        scaling_method="pdo_odds",
        scaling_method_params={"pdo": 20, "odds": 50, "scorecard_points": 600},
    ).fit(X, y)
    ours = f"SELECT score FROM ({model.to_sql('duckdb', 'apps', reasons=0)})"
    start = time.perf_counter()
    connection.sql(ours).fetchnumpy()
    middle = time.perf_counter()
    peer.score(connection.table("apps").df())
    return middle - start, time.perf_counter() - middle


def on_postgres(connection, model, repeats):
    with running("postgres") as database:
        server = database.engine.connection
        columns = [f"{name} DOUBLE PRECISION" for name in NUMBERS] + [f"{name} TEXT" for name in TEXTS]
        server.execute(f"CREATE UNLOGGED TABLE apps ({', '.join(columns)})")
        with server.cursor().copy("COPY apps FROM STDIN (FORMAT CSV)") as copy:
            for batch in connection.table("apps").to_arrow_reader(100_000):
                text = pyarrow.BufferOutputStream()
                pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
                copy.write(text.getvalue().to_pybytes())
        server.execute("VACUUM ANALYZE apps")
        server.execute("SET jit = off")
        return timed(lambda sql: server.execute(sql).fetchall(), queries(model, "postgres"), repeats)


def on_spark(connection, model, repeats):
    with running("spark") as database, tempfile.TemporaryDirectory() as folder:
        spark = database.engine.connection
        spark.conf.set("spark.sql.codegen.hugeMethodLimit", 8000)  # Java does not compile longer methods
        connection.table("apps").write_parquet(f"{folder}/apps.parquet")
        spark.read.parquet(f"{folder}/apps.parquet").createTempView("apps")
        plan = spark.sql(f"EXPLAIN {model.to_sql('spark', 'apps')}").first()[0]
        if "Exchange" in plan or "Python" in plan:
            sys.exit(f"The Spark plan has a shuffle or a Python UDF:\n{plan}")
        print("The Spark plan has no shuffle and no Python UDF.")
        return timed(lambda sql: spark.sql(sql).collect(), queries(model, "spark"), repeats)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--engines", default="duckdb,postgres,spark")
    parser.add_argument("--repeats", type=int, default=3, help="on DuckDB; the others run each query once")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FutureWarning)
    connection, engines = duckdb.connect(), arguments.engines.split(",")
    X, y = simulate(connection, arguments.rows)
    model = sw.Scorecard().fit(X, y).model_
    cells = sum(term.axis.size for term in model.terms)
    print(f"{arguments.rows:,} rows, {len(model.terms)} features, {cells} cells, {os.cpu_count()} cores")

    times, met = {}, []
    if "duckdb" in engines:
        run = lambda sql: connection.sql(sql).fetchall()  # noqa: E731
        duck = times["DuckDB"] = timed(run, queries(model, "duckdb"), arguments.repeats)
        ours, theirs = against_optbinning(connection, model, X, y)
        print(f"Every score into Python: {ours:.2f} s by SQL, {theirs:.2f} s by optbinning.")
        for label, ratio, low, high in (
            ("score and four reasons / score alone (at most 3)", duck[REASONS] / duck[ALONE], 0, 3),
            ("score alone / hand-written (at most 1)", duck[ALONE] / duck[HAND], 0, 1),
            ("optbinning / score alone (at least 5)", theirs / ours, 5, np.inf),
        ):
            met.append(low <= ratio <= high)
            print(f"{label}: {ratio:.2f}, {'met' if met[-1] else 'MISSED'}", flush=True)
    for name, title, bench in (("postgres", "PostgreSQL", on_postgres), ("spark", "Spark", on_spark)):
        if name in engines:
            times[title] = bench(connection, model, 1)
    print(f"\n| Seconds | {' | '.join(times)} |\n|---|{'---|' * len(times)}")
    for name in (HAND, ALONE, REASONS, PLAIN, EVERYTHING):
        print(f"| {name} | {' | '.join(f'{seconds[name]:.2f}' for seconds in times.values())} |")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
