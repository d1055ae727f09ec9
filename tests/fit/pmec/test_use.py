"""PMEC from the command line, and in other tools' formats."""

import pytest

import scorewright as sw
from scorewright.cli import run
from scorewright.errors import ModelError
from tests.fit.pmec.portfolio import awkward_portfolio, reasons

X, y = awkward_portfolio()
CONFIG = """
base = "scorecard"
n_factors = 2
[concepts]
Arrears = "late_30"
Debt = ["usage", "balance", "cards"]
[reasons.codes]
Arrears = "R1"
[features.age]
trend = "decreasing"
reason = "R2"
best = 70
[features.late_90]
special_codes = [-9]
"""


def test_fit_takes_a_config_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.assign(bad=y).to_csv("data.csv", index=False)
    (tmp_path / "pmec.toml").write_text(CONFIG)
    assert (
        run(
            ["fit", "data.csv", "--target", "bad", "--model", "pmec", "--config", "pmec.toml", "-o", "m.json"]
        )
        == 0
    )
    table = sw.load("m.json").concepts().set_index("attribute")
    assert table["code"][["late_90", "cards", "age"]].tolist() == ["R1", "Debt", "R2"]
    assert table["best"]["age"] == 70
    assert run(["show", "m.json"]) == run(["verify", "m.json", "data.csv"]) == 0
    assert "Concept Arrears (reason R1)" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["model.pmml", "model.csv"])
def test_an_export_carries_the_reasons_or_is_refused_by_name(fitted, base, name, tmp_path):
    model = fitted(base).model_
    if base == "neural":
        with pytest.raises(ModelError, match="Cannot export 'network'"):
            sw.export_model(model, tmp_path / name)
    else:
        sw.export_model(model, tmp_path / name)
        assert reasons(sw.import_model(tmp_path / name), X) == reasons(model, X)
