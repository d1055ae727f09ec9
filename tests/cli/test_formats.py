"""One simulated table, saved in every format and style, gives one model and one set of scores."""

import csv
import re
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import scorewright as sw
from scorewright.data import statistical
from scorewright.data.reading import DataFile
from scorewright.model import Input, Intervals, Model, Steps
from scorewright.sql.tables import DatabaseReader
from tests.engines import on

FILES = Path(__file__).parents[1] / "fixtures/files"
LOANS = pd.read_csv(FILES / "loans.csv", dtype={"id": str})


@pytest.fixture(scope="module")
def model():
    with warnings.catch_warnings(action="ignore"):
        model = sw.Scorecard().fit(LOANS.drop(columns="bad"), LOANS["bad"]).model_
    assert {spec.name for spec in model.inputs} == {"income", "arrears", "home"}
    return model


def text(frame=LOANS, encoding="utf-8", above="", below="", **options):
    def save():
        Path("data.csv").write_bytes((above + frame.to_csv(index=False, **options) + below).encode(encoding))
        return "data.csv"

    return save


def amounts(spell, frame=LOANS):
    return frame.assign(income=frame["income"].map(spell, na_action="ignore"))


def target(good, bad):
    return LOANS.assign(bad=LOANS["bad"].map({0: good, 1: bad}))


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    page = book.create_sheet("loans")
    for row in (["Loans of 2024"], [], [None, *LOANS]):
        page.append(row)
    for row in LOANS.astype(object).where(LOANS.notna(), None).itertuples(index=False):
        page.append([None, int(row.id), pd.Timestamp(row.applied), row.income or "#N/A", *row[3:]])
        page.cell(page.max_row, 2).number_format = "00000"
    page["D5"] = f" {page['D5'].value:,.2f} "
    page.append([None, "Total", None, "=SUM(D4:D203)"])
    book.save("data.xlsx")
    return "data.xlsx"


def old_workbook():
    book = xlwt.Workbook()
    page = book.add_sheet("loans")
    for line, row in enumerate([list(LOANS), *LOANS.astype(object).fillna("").to_numpy()]):
        for column, value in enumerate(row):
            page.write(line, column, value)
    book.save("data.xls")
    return "data.xls"


def parquet():
    LOANS.astype({"home": "category"}).to_parquet("data.parquet")
    return "data.parquet"


def sqlite():
    with closing(sqlite3.connect("data.db")) as connection:
        LOANS.to_sql("my loans", connection, index=False)
    return "data.db --table 'my loans'"


def query():
    with duckdb.connect("data.duckdb") as connection:
        connection.from_df(LOANS[::-1]).create("loans")
    Path("rows.sql").write_text("-- in order\nSELECT * FROM loans ORDER BY id;\n", "utf-16")
    return "duckdb:///data.duckdb --query rows.sql"


def german(number):
    return f"{number:,.2f} €".translate(str.maketrans(",.", ".,"))


SAVED = {
    **{
        name: lambda name=name: FILES / f"loans.{name}"
        for name in ("csv", "sas7bdat", "xpt", "dta", "sav", "rds")
    },
    **{save.__name__: save for save in (workbook, old_workbook, parquet, sqlite, query)},
    "tabs in UTF-16": text(encoding="utf-16", sep="\t", lineterminator="\r\n"),
    "German Excel": text(amounts(german), "cp1252", sep=";", decimal=","),
    "dollars": text(amounts("${:,.2f}".format), "utf-8-sig"),
    "percent": lambda: text(amounts("{}%".format))() + " --percent number",
    "title and totals": text(above="Loans\nExported,today\n\n", below="\nTotal,,99.5,7,,60\n,,,,,\n"),
    "SAS missing": text(na_rep="."),
    "R missing": text(na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "padded": text(LOANS.assign(home=LOANS["home"] + "  ").add_suffix(" ")),
    "decomposed": text(LOANS.assign(home=LOANS["home"].str.normalize("NFD"))),
    "SAS dates": text(LOANS.assign(applied=pd.to_datetime(LOANS["applied"]).dt.strftime("%d%b%Y"))),
    "serial dates": text(LOANS.assign(applied=45297 + 3 * LOANS.index)),
    **{
        f"{good}, {bad}": text(target(good, bad))
        for good, bad in [("Good", "BAD"), ("no", "yes"), ("FALSE", "TRUE")]
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_fit_and_score_agree_with_the_clean_frame(name, cli, model, monkeypatch):
    monkeypatch.setattr(statistical, "_BATCH_VALUES", 400)
    data = SAVED[name]()
    fitted = cli(f"fit {data} --target bad -o m.json")
    assert fitted.code == 0, fitted.err
    assert sw.load("m.json").fingerprint == model.fingerprint
    assert "'id' is left out" in fitted.err and "'applied' is left out" in fitted.err
    assert cli(f"score m.json {data} --keep id -o s.parquet").code == 0
    scores = pd.read_parquet("s.parquet")
    assert scores.pop("id").equals(LOANS["id"]) and scores.equals(model.predict(LOANS))


def test_a_column_that_is_empty_in_every_row_is_pointed_out(cli, model):
    model.save("m.json")
    for rows, warned in ((LOANS.assign(income=None), True), (LOANS, False)):
        rows.to_csv("data.csv", index=False)
        assert ("'income' is missing in every row" in cli("score m.json data.csv -o s.csv").err) == warned


def test_headers_in_another_case_are_matched_and_reported(cli, model):
    text(LOANS.rename(columns=str.upper))()
    Path("c.toml").write_text("[features.income]\n[features.home]\n[features.arrears]\n")
    assert cli("fit data.csv --target bad --config c.toml -o m.json").code == 0
    assert sw.load("m.json").fingerprint == model.fingerprint
    result = cli("verify m.json data.csv")
    assert result.code == 0 and re.search("'[A-Z]+' was taken for .* SQL does no such cleaning", result.err)
    assert cli("update m.json data.csv --target bad --exclude id,applied -o u.json").code == 0
    assert sw.load("u.json").inputs == model.inputs


@pytest.mark.filterwarnings("ignore:Column .* is left out")
@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_polars_and_arrow_tables(convert, model):
    table = convert(LOANS.astype({"home": "category"}))
    X = table.select([name for name in LOANS if name != "bad"])
    assert sw.Scorecard().fit(X, table["bad"]).model_.fingerprint == model.fingerprint
    assert model.predict(table).equals(model.predict(LOANS)) and sw.verify(model, table)


def test_a_lazy_table_is_refused(model):
    lazy = pl.from_pandas(LOANS).lazy()
    for use in (model.predict, lambda X: sw.Scorecard().fit(X, LOANS["bad"])):
        with pytest.raises(sw.ScorewrightError, match="collect"):
            use(lazy)


def test_yes_is_not_taken_for_bad_in_a_column_of_good_outcomes(cli):
    text(target("yes", "no").rename(columns={"bad": "repaid"}))()
    result = cli("fit data.csv --target repaid -o m.json")
    assert result.code == 2 and "--bad" in result.err


def test_the_types_of_r():
    frame = DataFile(FILES / "types.rds").whole(dates=["time"])
    assert frame.iloc[0].tolist() == [2**53 + 1, True, pd.Timestamp("2024-01-31")]
    assert frame.iloc[1].isna().all()


def test_a_workbook_says_what_to_settle(cli):
    book = openpyxl.Workbook()
    for page, value in ((book.active, "#DIV/0!"), (book.create_sheet("May"), "=1+1")):
        for row in (["x", "bad"], [1, 0], [value, 1]):
            page.append(row)
    book.save("data.xlsx")
    for option, message in {
        "": "The sheets Sheet, May each hold a table. Name one with --sheet",
        "--sheet june": "no sheet 'june'",
        "--sheet sheet": "Row 2 of column 'x' holds the error #DIV/0!",
        "--sheet May": "Row 2 of column 'x' is a formula with no saved result",
    }.items():
        assert message in cli(f"fit data.xlsx --target bad -o m.json {option}").err


@pytest.mark.parametrize("suffix", ["sas7bdat", "xpt", "dta", "sav", "rds"])
@pytest.mark.parametrize("share", [0.02, 0.83])
def test_a_file_that_is_cut_short_is_refused(suffix, share, cli):
    data = (FILES / f"loans.{suffix}").read_bytes()
    Path(f"cut.{suffix}").write_bytes(data[: int(share * len(data))])
    result = cli(f"fit cut.{suffix} --target bad -o m.json")
    assert result.code == 2 and result.err.startswith(f"Error: cut.{suffix}: ")


def test_a_table_keeps_its_exact_values_on_every_engine(database):
    single, text_type = {"mysql": "FLOAT", "clickhouse": "Nullable(Float32)"}, database.engine.dialect.text
    kind = single.get(database.name, "REAL")
    name = database.table(
        f"k {'TEXT' if database.name == 'mysql' else text_type}, x {kind}", "'007', 16777215", "'8', NULL"
    )
    model = Model([Input("x")], [Steps("x", Intervals("x", [16777210]), [1, 2, 3])])
    for table, sql in ((name, ""), (None, f"SELECT k, x FROM {name} -- all")):
        with database.engine.isolated():
            file = DataFile(DatabaseReader(database.engine, "", table, sql))
            found = {
                key: score
                for X, kept in file.batches(model, ["k"])
                for key, score in zip(kept["k"].to_pylist(), model.predict(X)["score"], strict=True)
            }
        assert found == {"007": 2, "8": 3}


@on("postgres")
def test_a_query_changes_nothing_and_no_message_holds_the_url(database, cli, model):
    model.save("m.json")
    name = database.table("x INTEGER", "1")
    for options in (f"--query 'DELETE FROM {name} RETURNING x'", f"--table {name}", ""):
        result = cli(f"score m.json '{database.url}' {options} -o s.csv")
        assert result.code == 2 and "://" not in result.err
    assert database.rows(f"SELECT x FROM {name}") == [(1,)]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_reason_table(kind, cli):
    table = pd.DataFrame(
        {
            " Variable": ["ARREARS", "home", "income", "applied"],
            "Reason Code": ["01", "02", "02", "03"],
            "Description": ["Impayés", "=Home; income", None, "Date"],
            "Inquiries": ["Yes", "no", None, None],
        }
    )
    if kind == "csv":
        table.to_csv("r.csv", sep=";", encoding="cp1252", index=False)
    else:
        table.replace("=Home; income", "Home; income").to_excel("r.xlsx", index=False)
    shutil.copy(FILES / "loans.csv", ".")
    done = cli(f"fit loans.csv --target bad --reason-table r.{kind} -o m.json")
    assert done.code == 0
    # The guessed code page is the only thing to say of it.
    assert done.err.count(f"r.{kind}") == done.err.count("r.csv is not UTF-8") == (kind == "csv")
    codes = [(r.code, r.text.lstrip("="), r.inquiries) for r in sw.load("m.json").reasons.codes]
    assert codes == [("01", "Impayés", True), ("02", "Home; income", False)]
    Path("r.csv").write_text("feature,code\n")
    assert "and no rows" in cli("fit loans.csv --target bad --reason-table r.csv -o m.json").err
    Path("r.csv").write_text("feature,code\nhome,A\nHome,B\n")
    assert (
        "r.csv: Row 2 gives 'home' 'B'"
        in cli("fit loans.csv --target bad --reason-table r.csv -o m.json").err
    )


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("method = \u201cbic\u201d", "straight quotes"),
        ("min_bin_share = 0,05", "decimal point"),
        ("method = bic", "in quotes"),
        ("max_bins: 3", "name = value"),
        ("a = " + "[" * 150 + "]" * 150, "the limit is 100 levels"),
    ],
    ids=lambda value: value[:12],
)
def test_a_mistyped_config_gets_a_hint(line, hint, cli):
    Path("c.toml").write_text(f"# Für Mai\r{line}\r", "cp1252", newline="")
    assert hint in cli(f"fit {FILES / 'loans.csv'} --target bad --config c.toml -o m.json").err


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.text('ab1 ,;\t"\n\r.-%$(\ufeffé', max_size=40), st.sampled_from(["utf-8", "utf-16", "latin-1"]))
def test_any_text_is_read_or_refused(tmp_path, content, encoding):
    (tmp_path / "data.csv").write_bytes(content.encode(encoding, "ignore"))
    try:
        with warnings.catch_warnings(action="ignore", category=sw.ScorewrightWarning):
            file = DataFile(tmp_path / "data.csv")
            assert set(file.whole()) <= set(file.names)
    except sw.ScorewrightError as error:
        assert str(error)
