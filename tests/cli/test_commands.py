import os
import re
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import scorewright as sw
from scorewright.data import csv_rows, german
from tests.cards import small_card


def simulated(rows=1500):
    random = np.random.default_rng(0)
    data = pd.DataFrame(
        {
            "id": [f"{i:05d}" for i in range(rows)],
            "income": random.integers(10, 90, rows) * 50.5,
            "home": random.choice(["own", "rent", "O'Neil"], rows),
            "inquiries": random.choice([0, 1, 2, 3, -9], rows),
            "w": random.integers(1, 3, rows),
        }
    )
    logit = -data["income"] / 1500 + (data["home"] == "rent") + data["inquiries"].replace(-9, 4) / 2
    return data.assign(bad=(random.random(rows) < 1 / (1 + np.exp(-logit))).astype(int))


@pytest.fixture
def data(cli):
    rows = simulated()
    rows.to_csv("apps.csv", index=False)
    rows.to_parquet("apps.parquet")
    small_card().save("card.json")
    return rows


CONFIG = """
pdo = 40
[reasons]
method = "mean"
inquiries = "inquiries"
wording = { R1 = "Income is low" }
[features.income]
trend = "decreasing"
reason = "R1"
[features.inquiries]
special_codes = [-9]
"""


@pytest.mark.parametrize("name", ["apps.csv", "apps.parquet"])
def test_fit_gives_the_model_that_python_gives(name, cli, data):
    Path("card.toml").write_text(CONFIG, encoding="utf-8-sig")
    assert cli(f"fit {name} --target bad --weight w --exclude id --config card.toml -o m.json").code == 0
    reasons = {
        "method": "mean",
        "inquiries": "inquiries",
        "codes": {"income": "R1"},
        "wording": {"R1": "Income is low"},
    }
    card = sw.Scorecard(
        pdo=40, trends={"income": "decreasing"}, special_codes={"inquiries": [-9]}, reasons=reasons
    )
    card.fit(data[["income", "home", "inquiries"]], data["bad"], sample_weight=data["w"])
    assert sw.load("m.json").fingerprint == card.model_.fingerprint
    assert cli("show m.json --plot m.png").out == f"{sw.load('m.json')}\n"
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")


def test_fit_takes_other_labels_with_bad(cli, data):
    data.assign(bad=data["bad"].map({1: "default", 0: "paid"})).to_csv("words.csv", index=False)
    assert cli("fit words.csv --target bad --bad default --exclude id,w -o a.json").code == 0
    assert cli("fit apps.csv --target bad --exclude id --exclude w -o b.json").code == 0
    assert sw.load("a.json").fingerprint == sw.load("b.json").fingerprint


@pytest.mark.parametrize(("source", "output"), [("apps.csv", "s.parquet"), ("apps.parquet", "s.csv")])
def test_score_in_batches_equals_predict(source, output, cli, data, monkeypatch):
    monkeypatch.setattr(csv_rows, "_BLOCK_CHARACTERS", 5000)
    done = cli(f"score card.json {source} --keep id -o {output}")
    assert done.code == 0 and "1,500 rows" in done.err and "'inquiries'" in done.err
    if output == "s.csv":
        scored = pd.read_csv(output, dtype=str)
        scored = scored.assign(score=scored["score"].map(int), pd=scored["pd"].map(float))
    else:
        scored = pd.read_parquet(output)
    expected = data[["id"]].join(small_card().predict(data))
    assert scored.astype(object).fillna("").to_dict() == expected.astype(object).fillna("").to_dict()


def test_score_of_no_rows_gives_the_header(cli, data):
    data[:0].to_csv("none.csv", index=False)
    assert cli("score card.json none.csv --reasons 1 -o s.csv").code == 0
    assert list(pd.read_csv("s.csv")) == ["score", "pd", "reason_1", "flags"]


def test_score_warns_of_a_level_that_differs_only_in_case_or_spaces(cli, data):
    data.replace({"home": {"rent": " Rent"}}).to_csv("apps.csv", index=False)
    assert (
        "'Rent', which was scored as unseen. The model knows 'rent'"
        in cli("score card.json apps.csv -o s.csv").err
    )


def test_score_warns_of_text_that_a_spreadsheet_would_run(cli, data):
    data.assign(id="=1+1").to_csv("apps.csv", index=False)
    assert "would run as a formula" in cli("score card.json apps.csv --keep id -o s.csv").err


def test_the_printed_sql_runs_on_a_table_and_verifies_until_it_is_edited(cli, data):
    sql = cli("sql card.json --dialect sqlite --table apps --keep id --column income=salary").out
    connection = sqlite3.connect(":memory:")
    data.rename(columns={"income": "salary"}).to_sql("apps", connection)
    assert pd.read_sql(sql, connection)["score"].tolist() == small_card().predict(data)["score"].tolist()
    connection.close()

    line = "verify card.json apps.csv --engine sqlite --sql card.sql --column income=salary"
    Path("card.sql").write_text(sql, encoding="utf-16")
    assert cli(line).code == 0
    Path("card.sql").write_text(sql.replace("THEN 160", "THEN 161"))
    done = cli(line)
    assert done.code == 1 and re.search(r"row \d+:\n +score: model \d+, SQL \d+", done.out)


def changed(column, row, value):
    def change(data):
        data = data.astype({column: object})
        data.loc[row, column] = value
        return data

    return change


FIT = "fit bad.csv --target bad --weight w --exclude id -o out.csv"
SCORE = "score card.json bad.csv -o out.csv"


@pytest.mark.parametrize(
    ("line", "change", "message"),
    [
        (FIT, lambda data: data.drop(columns="bad"), "no column 'bad'"),
        (SCORE, lambda data: data.drop(columns="income"), "no column 'income'"),
        ("verify card.json bad.csv", lambda data: data.drop(columns="income"), "no column 'income'"),
        (FIT, changed("income", 1400, "lots"), "'income' has 'lots' in row 1401"),
        (SCORE, changed("income", 1400, "lots"), "'income' has 'lots' in row 1401"),
        (FIT, lambda data: data.assign(bad=0), "'bad' has only one class"),
        (FIT, changed("bad", 5, 2), "'bad' has 3 classes"),
        (FIT, changed("bad", 5, None), "'bad' is missing in 1 of 1,500 rows, first in row 6"),
        (FIT, lambda data: data.assign(bad=data["bad"] + 1), "--bad"),
        (FIT, changed("w", 5, -1), "'w' is negative, -1.0, in row 6"),
        (FIT, lambda data: data[:0], "no rows"),
        (FIT, lambda data: pd.DataFrame(), "empty"),
        (SCORE, lambda data: pd.DataFrame(), "empty"),
    ],
)
def test_bad_data_gives_one_message_and_leaves_earlier_output_whole(
    line, change, message, cli, data, monkeypatch
):
    monkeypatch.setattr(csv_rows, "_BLOCK_CHARACTERS", 5000)
    change(data).to_csv("bad.csv", index=False)
    Path("out.csv").write_text("earlier")
    before = sorted(os.listdir())
    done = cli(line)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith("Error: bad.csv: ") and message in done.err
    assert sorted(os.listdir()) == before and Path("out.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show absent.json", "Cannot read the model absent.json"),
        ("show apps.csv", "apps.csv: This is not a model file"),
        ("score card.json absent.csv -o s.csv", "absent.csv: The file cannot be read"),
        ("score card.json apps.csv -o apps.csv", "also an input"),
        ("score card.json apps.csv -o no/s.csv", "no folder"),
        ("score card.json apps.csv -o s.xlsx", "must end in"),
        ("fit apps.csv --target bad --exclude incom -o m.json", "did you mean 'income'"),
        ("fit apps.csv --target bad --model forest -o m.json", "got 'forest'"),
        ("sql card.json --dialect dbase", "dbase"),
    ],
)
def test_bad_arguments_give_one_message(line, message, cli, data):
    done = cli(line)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1) and message in done.err


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("max_bin = 5", "did you mean 'max_bins'"),
        ("max_bins = ", "not valid TOML"),
        ('max_bins = "five"', "'five'"),
        ("features = 3", r"[features.NAME]"),
        ('[features.incom]\ntrend = "increasing"', "did you mean 'income'"),
        ('[features.income]\ntrend = "up"', "'up'"),
        ("[features.income]\ncut = [1]", "did you mean 'cuts'"),
        ('[reasons]\nmetod = "mean"', "'metod'"),
    ],
)
def test_a_bad_config_is_named(config, message, cli, data):
    Path("card.toml").write_text(config)
    done = cli("fit apps.csv --target bad --exclude id --config card.toml -o m.json")
    assert done.code == 2 and done.err.startswith("Error: card.toml: ") and message in done.err


def test_the_demo_prints_the_true_gini_and_writes_the_files_it_names(cli):
    done = cli("demo --out shown")
    assert done.code == 0 and done.out.count("OK: ") == 2
    assert all(path.name in done.out for path in Path("shown").glob("[!.]*"))
    model, held_out = sw.load("shown/card.json"), pd.read_csv("shown/applications.csv")
    assert not {spec.name for spec in model.inputs} & set(german.PROTECTED)
    assert not set(held_out["id"]) & set(pd.read_csv("shown/train.csv")["id"])
    gini = 2 * roc_auc_score(held_out["bad"], -model.predict(held_out)["score"]) - 1
    assert f"Held-out Gini: {gini:.3f}" in done.out
    assert cli(done.out.split("Next: scorewright ")[1]).code == 0


def test_the_demo_replaces_no_file_of_the_users(cli, data):
    assert cli("demo --out .").code == 2
    assert sw.load("card.json") == small_card()


def test_the_manuals_config_runs_on_the_demos_files(cli):
    page = (Path(__file__).parents[2] / "docs/cli.md").read_text("utf-8")
    config = re.search("```toml\n(.*?)```", page, re.DOTALL)[1]
    assert cli("demo --out .").code == 0
    Path("card.toml").write_text(config)
    assert cli("fit train.csv --target bad --exclude id --config card.toml -o mine.json").code == 0
    assert "Reason R01: Length of the loan" in cli("show mine.json").out
