"""The dbt template under dbt-duckdb: it builds, its rows are the model's, and its test fails after an edit.

python -m venv dbt-env && dbt-env/bin/pip install dbt-duckdb
python validation/sql_dbt.py --dbt dbt-env/bin/dbt
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import duckdb
import pandas as pd

import scorewright as sw

PROJECT = "name: lending\nversion: '1.0'\nprofile: lending\n"
PROFILES = "lending:\n  target: dev\n  outputs:\n    dev: {type: duckdb, path: loans.duckdb}\n"


def build(dbt, folder):
    quiet = {**os.environ, "DBT_SEND_ANONYMOUS_USAGE_STATS": "false"}
    command = [dbt, "build", "--profiles-dir", ".", "--no-use-colors"]
    done = subprocess.run(command, cwd=folder, env=quiet, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dbt", default="dbt", help="the dbt program")
    dbt = os.path.abspath(shutil.which(parser.parse_args().dbt) or sys.exit("Install dbt-duckdb first."))
    X = pd.read_csv(files("scorewright") / "data/german.csv")
    y = X.pop(X.columns[-1])
    model = sw.Scorecard().fit(X, y == y.value_counts().idxmin()).model_
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "dbt_project.yml").write_text(PROJECT)
        (folder / "profiles.yml").write_text(PROFILES)
        (folder / "seeds").mkdir()
        X.to_csv(folder / "seeds/applications.csv", index_label="id")
        sw.deploy(model, "dbt", table="ref('applications')", key="id", folder=folder)
        code, log = build(dbt, folder)
        if code:
            sys.exit(log)
        print(log.strip().splitlines()[-1])
        with duckdb.connect(folder / "loans.duckdb") as connection:
            built = connection.sql("FROM scores ORDER BY id").df()
        expected = model.predict(X)
        pd.testing.assert_frame_equal(built[list(expected)], expected, check_dtype=False, rtol=0, atol=1e-12)
        print(f"The {len(built):,} rows that dbt built are the model's.")

        macro = folder / "macros/scores_select.sql"
        macro.write_text(re.sub(r"(WHEN x_\w+) <= ", r"\1 < ", macro.read_text(), count=1))
        code, log = build(dbt, folder)
        caught = code == 1 and "Failure in test scores_matches_the_model" in log
        print(f"With one comparison changed, the test {'fails' if caught else 'DOES NOT fail'}.")
        sys.exit(not caught)


if __name__ == "__main__":
    main()
