from pathlib import Path

import pytest

import scorewright as sw
from tests.fit.bayes.portfolios import portfolio, prior, updated

LINE = "update old.json new.csv --target bad -o new.json"


@pytest.fixture
def rows(cli):
    X, y, _ = portfolio(500, 1, debt=0.2, bureau=1)
    X.assign(bad=y).to_csv("new.csv", index=False)
    prior("card")[0].save("old.json")
    return X, y


def test_it_saves_the_model_that_python_gives_and_prints_the_changes(cli, rows):
    Path("settings.toml").write_text('[features.bureau]\ntrend = "increasing"\nreason = "R9"\n')
    done = cli(f"{LINE} --alpha 10 --config settings.toml --plot changes.png")
    settings = {"alpha": 10, "trends": {"bureau": "increasing"}, "reasons": {"codes": {"bureau": "R9"}}}
    assert done.code == 0 and "contradict the prior on 'debt'" in done.err
    assert sw.load("new.json").fingerprint == updated(prior("card")[0], *rows, **settings).model_.fingerprint
    assert "with alpha 10" in done.out and "  conflict" in done.out and Path("changes.png").exists()


def test_an_imported_card_needs_its_certainty(cli, rows):
    sw.export_model(prior("card")[0], "old.pmml")
    line = LINE.replace("old.json", "old.pmml")
    refused = cli(line)
    assert refused.code == 2 and "--prior-rows" in refused.err and not Path("new.json").exists()
    assert cli(f"{line} --prior-rows 4000").code == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{LINE} --alpha much", "got 'much'"),
        (f"{LINE} --plot changes.gif", ".png, .svg or .pdf"),
        (f"{LINE} --exclude age", "no column 'age'"),
        (LINE.replace("old.json", "none.json"), "none.json"),
        (LINE.replace("-o new.json", "-o old.json"), "also an input"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(cli, rows, line, message):
    done = cli(line)
    assert (done.code, done.out) == (2, "") and message in done.err and not Path("new.json").exists()
