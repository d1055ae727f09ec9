"""What only a process of its own can show."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.cards import small_card

ROOT = Path(__file__).parents[2]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, **options)


def test_help_imports_no_modelling_library():
    done = python("-X", "importtime", "-m", "scorewright", "--help")
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    heavy = {
        "numpy",
        "pandas",
        "pyarrow",
        "scipy",
        "sklearn",
        "statsmodels",
        "sqlglot",
        "duckdb",
        "matplotlib",
    }
    assert "verify" in done.stdout and "typer" in imported and not imported & heavy


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_scoring_five_times_the_rows_takes_no_more_memory(tmp_path):
    small_card().save(tmp_path / "card.json")
    script = (
        "from scorewright.cli import run; assert run('score card.json rows.csv -o out.csv'.split()) == 0;"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peaks = []
    for rows in (600_000, 3_000_000):
        (tmp_path / "rows.csv").write_text(
            "income,home,inquiries,note\n" + f"1234.5,rent,2,{'x' * 30}\n" * rows
        )
        peaks.append(int(python("-c", script, cwd=tmp_path).stdout))
    for name in ("rows.csv", "out.csv"):
        (tmp_path / name).unlink()
    assert peaks[1] < 1.2 * peaks[0]


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {"scorewright/py.typed", "scorewright/model/format-1.schema.json"} <= set(wheel.namelist())
    script = "import scorewright.cli as cli; print(cli.__file__); cli.main()"
    done = python(
        "-c", script, "demo", cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    )
    assert done.stdout.startswith(str(tmp_path / "site")) and done.stdout.count("OK: ") == 2
