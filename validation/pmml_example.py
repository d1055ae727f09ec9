"""The Data Mining Group's example Scorecard gives its stated result through import and SQL.

Run: python validation/pmml_example.py --data DIR, where DIR holds formats/dmg_scorecard_example.pmml.
"""

import argparse
import sys
from pathlib import Path

import duckdb
import pandas as pd

import scorewright as sw

APPLICANT = {"department": ["engineering"], "age": [25], "income": [500.0]}
STATED = {"score": 29, "reason_1": "RC2", "reason_2": "RC1", "reason_3": None}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    model = sw.import_model(parser.parse_args().data / "formats" / "dmg_scorecard_example.pmml")
    X = pd.DataFrame(APPLICANT)
    with duckdb.connect() as connection:
        connection.register("applications", X)
        results = {"NumPy": model.predict(X), "DuckDB": connection.sql(model.to_sql("duckdb")).df()}
    print(f"{'stated':8}{STATED}")
    ok = True
    for name, result in results.items():
        row = result[list(STATED)].astype(object)
        found = row.where(row.notna(), None).to_dict("records")[0]
        print(f"{name:8}{found}")
        ok &= found == STATED
    for engine in ("duckdb", "sqlite"):
        verified = sw.verify(model, X, engine=engine)
        print(verified)
        ok &= verified.ok
    return 0 if ok else 1


if __name__ == "__main__":
    sys.exit(main())
