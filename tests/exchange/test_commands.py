"""`scorewright import` and `scorewright export`."""

import pytest

import scorewright as sw
from scorewright.cli import run
from tests.cards import small_card

ROWS = {"income": [0.1, -999, None], "home": ["O'Neil", "boat", None], "inquiries": [0, 5, -9]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_card().save("card.json")


@pytest.mark.parametrize("name", ["card.pmml", "card.XML", "card.csv", "card.xlsx"])
def test_export_then_import(name, capsys):
    assert run(["export", "card.json", "-o", name]) == 0
    assert run(["import", name, "-o", "back.json"]) == 0
    assert "Warning" not in capsys.readouterr().err
    model = sw.load("back.json")
    assert model.predict(ROWS).equals(small_card().predict(ROWS))
    assert [term.axis for term in model.terms] == [term.axis for term in small_card().terms]
    assert model.provenance.details["file"] == name


def test_options_and_notices(tmp_path, capsys):
    (tmp_path / "bank.csv").write_text("feature,lower,upper,points\nx,,5,580\nx,5,,600\n")
    scale = ["--base-score", "600", "--base-odds", "9", "--pdo", "20"]
    assert run(["import", "bank.csv", "-o", "bank.json", "--closed", "left", *scale]) == 0
    assert "'x' gets 590 for missing" in capsys.readouterr().err
    assert sw.load("bank.json").predict({"x": 5})["pd"][0] == pytest.approx(0.1)


def test_bad_input_gives_one_message_and_no_file(tmp_path, capsys):
    assert run(["import", "absent.pmml", "-o", "out.json"]) == 2
    assert capsys.readouterr().err == "Error: Cannot read absent.pmml: No such file or directory.\n"
    assert run(["export", "card.json", "-o", "out.docx"]) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["card.json"]
