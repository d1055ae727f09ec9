import math

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from scorewright.data import csv_rows
from scorewright.data.reading import DataFile
from scorewright.errors import DataError, ScorewrightWarning
from scorewright.model import Input

CLEAN = 'id,income,home,owner\n007,1234.5,"Zürich, old",true\n008,,NA,FALSE\n009,-0.25,,\n'
VALUES = {
    "id": ["007", "008", "009"],
    "income": [1234.5, None, -0.25],
    "home": ["Zürich, old", "NA", None],
    "owner": [True, False, None],
}
SEMICOLONS = "id;income;home;owner\n007;{};Zürich, old;true\n008;;NA;FALSE\n009;-0,25;;\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, **options):
        (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return DataFile(tmp_path / "data.csv", **options)

    return save


def values(frame):
    return pa.Table.from_pandas(frame, preserve_index=False).to_pydict()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\n\n") + ",,,\n  \n",
        CLEAN.replace("\n", ",\n"),
        "Applications in May\n\n" + CLEAN,
        "Applications,,,\n,,,\n" + CLEAN,
        "sep=,\n" + CLEAN,
        CLEAN.replace("id,income", " id , income "),
        CLEAN.replace("008,,", "008,NA,"),
        CLEAN.replace("008,,", "008, . ,"),
        SEMICOLONS.format("1234,5").replace("0,25", "0.25").replace("4,5", "4.5").replace(";", "\t"),
    ],
    ids=lambda content: ascii(content[:12]),
)
def test_ways_of_saving_a_file_give_the_same_values(content, saved):
    assert values(saved(content).whole()) == VALUES


@pytest.mark.parametrize(
    "content",
    [
        *(SEMICOLONS.format(number) for number in ["1234,5", "1.234,5", "1\u00a0234,50 €"]),
        *(CLEAN.replace("1234.5", number) for number in ['"1,234.5"', '"$1,234.50"', "1'234.5"]),
    ],
)
def test_formatted_numbers_are_read_and_reported(content, saved):
    with pytest.warns(ScorewrightWarning, match="formatted numbers.*'income'"):
        assert values(saved(content).whole()) == VALUES


@pytest.mark.filterwarnings("ignore:.*formatted numbers")
@pytest.mark.parametrize(("number", "comma", "point"), [("1,234", 1.234, 1234), ("1.234", 1234, 1.234)])
def test_a_number_that_reads_two_ways_needs_the_option(number, comma, point, saved):
    content = f"a;b\n5;x\n{number};y\n"
    with pytest.raises(DataError, match=f"'a' has '{number}' in row 2.*--decimal"):
        saved(content).whole()
    assert values(saved(content, decimal=",").whole())["a"] == [5, comma]
    assert values(saved(content, decimal=".").whole())["a"] == [5, point]


def test_a_code_page_needs_the_option(saved):
    with pytest.raises(DataError, match=r"line 2 is not UTF-8.*--encoding"):
        saved(CLEAN.encode("cp1252"))
    assert values(saved(CLEAN.encode("cp1252"), encoding="cp1252").whole()) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\ufeff\n\n", "empty"),
        ("a,b\n1,2\n3,4\n5,6,7\n", "Row 3 has 3 fields, but the header has 2"),
        ("a,b\n1,2\n3,4\n5\n", "Row 3 has 1 fields"),
        ('a,b\n1,2\n3,"x\n5,6\n', "never closed"),
        ("a,a\n1,2\n", "More than one column is named 'a'"),
        (b"PAR1 and no more", "cannot be read"),
        (b"a,b\n\0\0\0\1", "binary"),
    ],
)
def test_a_broken_file_is_refused(content, message, saved):
    with pytest.raises(DataError, match=message):
        saved(content).whole()


def test_the_models_types_decide_and_kept_columns_are_untouched(saved):
    file = saved("ID,Grade,amount\n007,1.0,012\n8,2,0.1\n")
    [(X, kept)] = file.batches([Input("grade", "text"), Input("amount")], ["id", "amount"])
    assert values(X) == {"grade": ["1.0", "2"], "amount": [12, 0.1]}
    assert kept.to_pydict() == {"id": ["007", "8"], "amount": ["012", "0.1"]}


def test_blocks_end_between_rows_whatever_is_quoted(saved, monkeypatch):
    monkeypatch.setattr(csv_rows, "_BLOCK_CHARACTERS", 16)
    notes = ['two\nlines "quoted"\n', "plain", '"', "a,b\n" * 9] * 10
    content = pd.DataFrame({"n": range(40), "note": notes}).to_csv(index=False) + '40,5" disk\n'
    parts = [X for X, _ in saved(content).batches([Input("n"), Input("note", "text")])]
    assert len(parts) > 10
    assert values(pd.concat(parts)) == {"n": list(range(41)), "note": [*notes, '5" disk']}
    assert pd.concat(parts).index.tolist() == list(range(1, 42))


def test_every_double_is_read_exactly(saved):
    numbers = [
        math.nextafter(0.1, 1),
        1 / 3,
        5e-324,
        2.2250738585072011e-308,
        1.7976931348623157e308,
        math.inf,
    ]
    assert values(saved("x\n" + "\n".join(map(repr, numbers))).whole())["x"] == numbers


def test_parquet_keeps_its_types_and_may_have_no_rows(tmp_path):
    table = pa.table({"a": pa.array([0.1], pa.float32()), "b": ["1"]})
    for rows in (1, 0):
        pq.write_table(table[:rows], tmp_path / "data.parquet")
        assert values(DataFile(tmp_path / "data.parquet").whole()) == table[:rows].to_pydict()
