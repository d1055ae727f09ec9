"""Fit, write SQL and verify it on DuckDB and SQLite, through the command line, for every row of every file.

    python validation/end_to_end.py --data DIR

DIR holds CSV files whose target is `bad`. Exits 1 if any step fails.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path


def scorewright(*arguments):
    done = subprocess.run([sys.executable, "-m", "scorewright", *arguments], capture_output=True, check=False)
    if done.returncode:
        sys.exit(
            f"scorewright {arguments[0]} exited {done.returncode}:\n{(done.stdout + done.stderr).decode()}"
        )
    return done.stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    paths = sorted(parser.parse_args().data.glob("*.csv"))
    if not paths:
        parser.error("DIR holds no CSV files")
    with tempfile.TemporaryDirectory() as folder:
        model, sql = Path(folder, "card.json"), Path(folder, "card.sql")
        for path in paths:
            weight = ["--weight", "weight"] if path.stem == "auto_accepts" else []
            scorewright("fit", path, "--target", "bad", *weight, "-o", model)
            for engine in ("duckdb", "sqlite"):
                sql.write_bytes(scorewright("sql", model, "--dialect", engine, "--table", "applications"))
                verdict = scorewright("verify", model, path, "--engine", engine, "--sql", sql)
                print(f"{path.stem}: {verdict.decode().strip()}", flush=True)


if __name__ == "__main__":
    main()
