"""Points tables as people type them, and as spreadsheets save them."""

import csv
import datetime
import math
import re

import pytest

import scorewright as sw
from scorewright.errors import ModelError, ScorewrightWarning, SettingsError
from scorewright.model import Groups, Input, Intervals, Model, Steps
from tests.cards import every_kind_of_term, small_card

openpyxl = pytest.importorskip("openpyxl")
pytestmark = pytest.mark.filterwarnings("error")

CARD = """feature,kind,lower,upper,levels,points
(base),,,,,500
âge,,,25.5,,10
âge,,25.5,1000,,20
âge,,1000,,,30.5
âge,,,,-9,4
âge,missing,,,,5
home,,,,own | 007,100
home,,,,rent,200
home,unseen,,,,300
home,missing,,,,400
"""
ROWS = {"âge": [25.5, 26, 1001, -9, None], "home": ["own", "007", "rent", "7", None]}
SCORES = [610, 620, 730.5, 804, 905]


@pytest.fixture
def load(tmp_path):
    def read(content, closed="right", **options):
        path = tmp_path / ("card.xlsx" if isinstance(content, openpyxl.Workbook) else "card.csv")
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sw.import_model(path, closed=closed, **options)

    return read


def scores(model, rows=ROWS):
    return model.predict(rows)["score"].tolist()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    page = book.create_sheet("Card")
    page.append(["Retail card"])
    for row in csv.reader(CARD.splitlines()):
        page.append([float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None for cell in row])
    return book, page


def test_a_minimal_table_and_what_it_leaves_unsaid(load):
    text = "feature,lower,upper,levels,points\nage,30,,,25\nage,,30,,10\nhome,,,own,8\nhome,,,rent,2\n"
    with pytest.warns(ScorewrightWarning) as caught:
        model = load(text, closed=None)
    assert "lower < x <= upper" in str(caught[0].message)
    assert "'age' gets 18 for missing; 'home' gets 5 for unseen, missing" in str(caught[1].message)
    result = model.predict({"age": [30, 31, None], "home": ["rent", "own", "boat"]})
    assert result["score"].tolist() == [12, 33, 23]
    assert result["flags"].tolist() == ["", "", "age;home"]
    assert result.loc[0, ["reason_1", "reason_2"]].tolist() == ["age", "home"]
    assert sw.verify(model).ok


def test_closed_sides_and_labels_that_are_not_read(load):
    assert scores(load(CARD, closed="left"))[0] == 620
    text = """feature,bin,kind,lower,upper,closed,points
    x,over 99,,-inf,0,neither,1
    x,,,0,0,both,2
    x,,,0,inf,,3
    x,0 to 5,missing,,,,4"""
    assert scores(load(text), {"x": [-5e-324, 0, 5e-324, None]}) == [1, 2, 3, 4]


SEMICOLONS = CARD.replace(",", ";").replace(".", ",").replace("1000", "1.000")
SAVED = {
    "mark": CARD.encode("utf-8-sig"),
    "utf-16 tabs": CARD.replace(",", "\t").encode("utf-16"),
    "decimal commas": SEMICOLONS,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "titles": CARD.replace("feature,kind,lower", " Feature , KIND,Lower ").replace("missing", "Missing "),
    "title and empty rows": "Retail card\n\n" + CARD.replace("\nhome,,,,rent", "\n,,,,,\n\nhome,,,,rent"),
    "merged cells": CARD.replace("\nhome,unseen", "\n,unseen").replace("\n", "\r\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_the_csv_was_saved(load, way):
    assert scores(load(SAVED[way])) == SCORES


def test_text_is_tidied_as_in_data_files_unless_it_is_quoted(load, tmp_path):
    typed = CARD.replace("rent", 'cafe\u0301\xa0bar | "the\u0301"').replace("âge", "a\u0302ge")
    rows = {"âge": [26] * 3, "home": ["café bar", "the\u0301", "thé"]}
    assert scores(load(typed), rows) == [720, 720, 820]
    sw.export_model(load(typed), tmp_path / "again.csv")
    assert scores(sw.import_model(tmp_path / "again.csv"), rows) == [720, 720, 820]


def test_a_last_row_of_totals_is_named(load):
    with pytest.raises(ModelError, match=r"Row 12 \(Total\): it looks like a row of totals"):
        load(CARD + "Total,,1025.5,1025.5,,1569.5\n")


def test_what_is_ambiguous_is_asked_for(load):
    with pytest.raises(ModelError, match="--encoding"):
        load(CARD.replace("âge", "возраст").encode("cp1251", "replace"))
    with pytest.warns(ScorewrightWarning, match="Western European.*--encoding"):
        assert scores(load(CARD.encode("cp1252"))) == SCORES
    assert scores(load(CARD.encode("cp1252"), encoding="cp1252")) == SCORES
    text = "feature;kind;lower;upper;points\nx;;;1.500;1\nx;;1.500;;2\nx;missing;;;3\n"
    with pytest.raises(ModelError, match=r"Row 2 .*two ways"):
        load(text)
    assert load(text, decimal=",").terms[0].axis.cuts == (1500,)
    with pytest.warns(ScorewrightWarning, match="'own, 007' is read as one level"):
        load(CARD.replace("own | 007", '"own, 007"'))
    with pytest.warns(ScorewrightWarning, match="not read: uper"):
        load(CARD.replace("points", "points,uper"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",25.5,1000", ",26,1000", "Row 4 (âge): there is a gap from 25.5, where row 3 ends, to 26"),
        (",25.5,1000", ",25,1000", "Row 4 (âge): it starts at 25 and overlaps row 3"),
        (",,,25.5", ",,18,25.5", "Row 3 (âge): there is a gap below 18"),
        ("âge,,1000,,", "âge,,1000,2000,", "Row 5 (âge): there is a gap above 2000"),
        (",25.5,1000", ",1000,25.5", "Row 4 (âge): no value lies between"),
        (",25.5,1000", ",,25.5", "Row 4 (âge): it repeats the bin of row 3"),
        ("rent", "rent|own", "Row 9 (home): the level 'own' is also in row 8"),
        ("home,,,,rent", "Home,,,,rent", "Row 9 (Home): row 8 spells the feature 'home'"),
        ("rent", "rent||x", "Row 9 (home): levels has an empty level"),
        ("home,unseen", "home,missing", "Row 11 (home): it repeats the bin of row 10"),
        ("âge,missing", "âge,", "Row 7 (âge): it has no lower, upper or levels"),
        ("âge,missing", "âge,absent", "Row 7 (âge): kind must be one of"),
        ("âge,missing", "âge,unseen", "Row 7 (âge): a feature with intervals has no unseen"),
        ("-9", "Missing", "Row 6 (âge): the level 'Missing' is not a number"),
        (",,,-9", ",1,,-9", "Row 6 (âge): a row needs either bounds or levels"),
        (",200", ",", "Row 9 (home): points is empty"),
        (",200", ",many", "Row 9 (home): points must be a finite number; got 'many'"),
        (",200", ",200,5", "Row 9 (home): it has more cells than the header"),
        ("points", "score", "No row has the titles feature and points"),
        ("kind", "Lower", "more than one column for lower"),
        ("rent", '"rent', "not valid CSV"),
    ],
)
def test_errors_name_the_row(load, old, new, message):
    with pytest.raises(ModelError, match=r"card\.csv: .*" + re.escape(message)):
        load(CARD.replace(old, new))


def test_reason_codes_wording_and_baselines(load):
    text = """feature,kind,levels,points,reason code,wording,baseline
    a,,1,0,02,Too new,
    a,,2,6,,,
    a,missing,,1,,,
    a,unseen,,1,,,
    b,,x,0,01,,9
    b,unseen,,3,03,,
    b,missing,,3,(no reason),,"""
    model = load(text)
    assert [(r.code, r.text) for r in model.reasons.codes] == [("02", "Too new"), ("01", "01"), ("03", "03")]
    result = model.predict({"a": [1, 1, 2], "b": ["x", "y", None]}).fillna("")
    assert result[["reason_1", "reason_2"]].to_numpy().tolist() == [["01", "02"], ["02", "03"], ["", ""]]
    with pytest.raises(ModelError, match=r"Row 7 .*reason is empty"):
        load(text.replace(",03,", ",,"))
    with pytest.raises(ModelError, match=r"Row 3 .*wording is 'Other', but row 2"):
        load(text.replace("6,,,", "6,,Other,"))


def test_a_workbook(load):
    book, page = workbook()
    assert scores(load(book)) == SCORES
    page["E9"], page["E9"].number_format = 7, "000"
    assert load(book).terms[1].axis.groups[0] == ("007",)
    book.copy_worksheet(page)
    with pytest.raises(ModelError, match="Card, Card Copy each hold a points table"):
        load(book)
    assert load(book, sheet="Card Copy").intercept == 500


@pytest.mark.parametrize(
    ("value", "problem"),
    [
        ("=1+1", "formula with no saved result"),
        (datetime.date(2020, 1, 2), "date"),
        ("#REF!", "error #REF!"),
        ("25.500", "two ways"),
        ("25,5", "--decimal ,"),
    ],
)
def test_a_cell_that_excel_spoilt(load, value, problem):
    book, page = workbook()
    page["D4"] = value
    with pytest.raises(ModelError, match=f"Row 4 .*upper .*{problem}"):
        load(book)


LEVELS = [
    "007",
    "1,5",
    "a|b",
    "a;b",
    "=1+1",
    "+44",
    "-x",
    "@a",
    " pad ",
    '"q"',
    "TRUE",
    "Mar-1",
    "\t=x",
    "_x0041_",
]
CUTS = [0.1 + 0.2, 1 / 3, math.nextafter(1 / 3, 1), 123456789.12345679]
AWKWARD = Model(
    [Input("=x"), Input("s", "text")],
    [
        Steps("=x", Intervals("=x", CUTS, [-9]), [2 / 7, -1, 2, 3, 4, 5, 6]),
        Steps("s", Groups("s", [[level] for level in LEVELS]), range(len(LEVELS) + 2)),
    ],
).with_reasons(codes={"s": "01"}, wording={"01": "-see | note"})


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_text_and_doubles_survive_exactly(tmp_path, suffix):
    sw.export_model(AWKWARD, tmp_path / f"card{suffix}")
    again = sw.import_model(tmp_path / f"card{suffix}")
    assert (again.inputs, again.terms, again.reasons) == (AWKWARD.inputs, AWKWARD.terms, AWKWARD.reasons)


def test_no_cell_is_a_formula_and_none_needs_more_digits_than_excel_keeps(tmp_path):
    sw.export_model(AWKWARD, tmp_path / "card.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "card.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert all(float(f"{c.value:.15g}") == c.value for c in cells if isinstance(c.value, float))
    sw.export_model(AWKWARD, tmp_path / "card.csv")
    rows = list(csv.DictReader((tmp_path / "card.csv").read_text().splitlines()))
    assert not [v for row in rows for v in row.values() if re.match(r"[=+@\t]|-(?!\d$)", v)]
    assert all(row["levels"].startswith('"') for row in rows if row["levels"][-1:] in ("7", "5", "E", "1"))


def test_a_baseline_follows_an_edit_to_the_points(load, tmp_path):
    sw.export_model(small_card(), tmp_path / "out.csv")
    model = load((tmp_path / "out.csv").read_text().replace("rent,180", "rent,250"))
    assert model.predict({"income": 9e3, "home": "own", "inquiries": 0})["reason_1"][0] == "home"


def test_what_a_table_cannot_hold_is_refused(load, tmp_path):
    with pytest.raises(ModelError, match="'tree'"):
        sw.export_model(every_kind_of_term(), tmp_path / "out.csv")
    with pytest.raises(ModelError, match="Use export_model"):
        load(small_card().table().to_csv(index=False))
    (tmp_path / "card.xlsx").write_text(CARD)
    with pytest.raises(ModelError, match="not an Excel workbook"):
        sw.import_model(tmp_path / "card.xlsx")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("card.xls", {}, "one of .pmml, .xml, .csv, .xlsx"),
        ("card.csv", {"pdo": 20}, "all of base_score, base_odds and pdo"),
        ("card.csv", {"closed": "up"}, "'right' or 'left'"),
        ("card.pmml", {"closed": "left"}, "does not apply"),
        (3, {}, "path of a file"),
    ],
)
def test_bad_arguments(source, options, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        sw.import_model(source, **options)
