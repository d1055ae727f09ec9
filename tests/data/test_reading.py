import gzip
import math
import re

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from scorewright.data import csv_rows
from scorewright.data.reading import DataFile
from scorewright.errors import DataError, ScorewrightWarning
from scorewright.model import Groups, Input, Model, Steps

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
        CLEAN.replace(",", ", ").replace(",  old", ", old"),
        gzip.compress(CLEAN.encode(), mtime=0),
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
        *(
            CLEAN.replace("1234.5", number)
            for number in ['"1,234.5"', '"$1,234.50"', "1'234.5", "USD 1234.5"]
        ),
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


@pytest.mark.filterwarnings("ignore:.*formatted numbers")
@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("(1,234.50)", -1234.5),
        ("($12.00)", -12),
        ("-£12", -12),
        ("$-12", -12),
        ("12.5-", -12.5),
        ("\u221212.5", -12.5),
        ("₹12,34,567.5", 1234567.5),
        ("1 234.5 CHF", 1234.5),
        ("$.5", 0.5),
        ("-$1.5e-3", -0.0015),
    ],
)
def test_spellings_of_an_amount(text, number, saved):
    file = saved(f'a,b\n0.5,x\n"{text}",y\n')
    assert (
        values(file.whole())["a"]
        == values(next(file.batches(None, extra=[Input("a")]))[0])["a"]
        == [0.5, number]
    )


@pytest.mark.parametrize("text", ["(5", "5)", "--5", "1,23.5", "1.2.3", "5 5", "-", "12 months", "(-5)"])
def test_text_that_is_nearly_a_number_is_refused(text, saved):
    with pytest.raises(DataError, match=f"'a' has '{re.escape(text)}' in row 2"):
        list(saved(f'a,b\n0.5,x\n"{text}",y\n').batches(None, extra=[Input("a")]))


def test_two_currencies_are_refused(saved):
    with pytest.raises(DataError, match=r"'€7' in row 2. Others are in \$"):
        saved("a,b\n$5,x\n€7,y\n").whole()


@pytest.mark.filterwarnings("ignore:.*formatted numbers")
def test_a_percentage_needs_the_option_and_is_the_nearest_double(saved):
    content = "a;b\n1,1%;x\n(7 %);y\n"
    with pytest.raises(DataError, match=r"'1,1%' in row 1.*--percent fraction"):
        saved(content).whole()
    assert values(saved(content, percent="number").whole())["a"] == [1.1, -7]
    assert values(saved(content, percent="fraction").whole())["a"] == [0.011, -0.07] != [1.1 / 100, -0.07]


@pytest.mark.parametrize("word", ["NA", "n/a", "#N/A", "NULL", " . ", "?", r"\N", "NaN"])
def test_a_word_for_missing_is_missing_in_every_column(word, saved):
    with pytest.warns(ScorewrightWarning, match="was read as missing.*SQL does no such cleaning"):
        found = values(saved(f"n,t,b\n{word},{word},{word}\n1,None,true\n").whole())
    assert found == {"n": [None, 1], "t": [None, "None"], "b": [None, True]}


@pytest.mark.filterwarnings("ignore:.*read as missing")
def test_the_option_names_the_words_for_missing(saved):
    content = "n,country\n-,NA\n.A,-\n-999,ZA\n1,ZA\n"
    found = values(saved(content, missing=["-", "-999"]).whole())
    assert found == {"n": [None, None, None, 1], "country": ["NA", None, "ZA", "ZA"]}


def test_a_level_that_the_model_knows_is_never_cleaned(saved):
    axis = Groups("t", [["NA", "a "], ["b", "é", "1"]])
    model = Model([Input("t", "text")], [Steps("t", axis, [1, 2, 3, 4])])
    with pytest.warns(ScorewrightWarning, match="tidied, such as ' b' in 't' to 'b'; 'NULL' in 't' was read"):
        [(X, kept)] = saved("t,k\nNA, x\na ,NA\n b,\ne\u0301,\n1.0,\nNULL,\nB,\n").batches(model, ["k"])
    assert values(X)["t"] == ["NA", "a ", "b", "é", "1", None, "B"]
    assert kept["k"].to_pylist()[:2] == [" x", "NA"]


def test_levels_that_differ_only_in_spelling_are_named(saved):
    with pytest.warns(ScorewrightWarning, match="'t' has 'Rent' and 'RENT'. They count as two levels"):
        assert values(saved("t,n\nRent,1\nown,2\nRENT,3\n").whole())["t"] == ["Rent", "own", "RENT"]


def test_a_last_row_of_totals_is_left_out(saved):
    with pytest.warns(ScorewrightWarning, match="row 4, which holds totals"):
        assert values(saved(CLEAN + "Total,1234.25,,\n").whole()) == VALUES
    assert len(saved("loss,n\nTotal,1\nPart,2\nTotal,3\n").whole()) == 3


def test_western_text_is_read_with_a_warning(saved):
    with pytest.warns(ScorewrightWarning, match="Western European Windows text, as in 'Zürich'.*--encoding"):
        assert values(saved(CLEAN.encode("cp1252")).whole()) == VALUES


@pytest.mark.parametrize(
    ("level", "encoding"),
    [("Москва", "cp1251"), ("Łódź", "cp1250"), ("Muş", "cp1254"), ("北京市", "gbk"), ("東京都", "cp932")],
)
def test_other_code_pages_need_the_option(level, encoding, saved):
    content = f"a,b\n1,{level}\n".encode(encoding)
    with pytest.raises(DataError, match=r"line 2 is not UTF-8.*--encoding"):
        saved(content)
    assert values(saved(content, encoding=encoding).whole())["b"] == [level]


def test_a_stray_byte_in_utf8_is_refused(saved):
    with pytest.raises(DataError, match="line 5 is not UTF-8"):
        saved(CLEAN.encode() + "010,1,Genève,true\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\ufeff\n\n", "empty"),
        ("a,b\n1,2\n3,4\n5,6,7\n", "Row 3 has 3 fields, but the header has 2"),
        ("a,b\n1,2\n3,4\n5\n", "Row 3 has 1 field, but"),
        ('a,b\n1,2\n3,"x\n5,6\n', "never closed"),
        ("a,a\n1,2\n", "More than one column is named 'a'"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cannot be read"),
        (",".join(map(str, range(20_001))), "20,001 columns, and the limit is 20,000"),
        (b"PAR1 and no more", "cannot be read"),
        (b"a,b\n\0\0\0\1", "binary"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_broken_file_is_refused(content, message, saved):
    with pytest.raises(DataError, match=message):
        saved(content).whole()


@pytest.mark.filterwarnings("ignore:.*'Grade' was taken for 'grade'")
def test_the_models_types_decide_and_kept_columns_are_untouched(saved):
    file = saved("ID,Grade,amount\n007,1.0,012\n8,2,0.1\n")
    [(X, kept)] = file.batches(None, ["id", "amount"], [Input("grade", "text"), Input("amount")])
    assert values(X) == {"grade": ["1.0", "2"], "amount": [12, 0.1]}
    assert kept.to_pydict() == {"id": ["007", "8"], "amount": ["012", "0.1"]}


def test_blocks_end_between_rows_whatever_is_quoted(saved, monkeypatch):
    monkeypatch.setattr(csv_rows, "_BLOCK_CHARACTERS", 16)
    notes = ['two\nlines "quoted"', "plain", '"', "a,b\n" * 9 + "c"] * 10
    content = pd.DataFrame({"n": range(40), "note": notes}).to_csv(index=False) + '40,5" disk\n'
    parts = [X for X, _ in saved(content).batches(None, extra=[Input("n"), Input("note", "text")])]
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
