"""verify: what it catches, what it accepts, and that it leaves a database as it was."""

import sqlite3
import traceback

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

import scorewright as sw
from scorewright.errors import DataError, EngineError, SettingsError
from scorewright.sql import verification
from scorewright.sql.engines.opening import without_passwords
from tests.cards import every_kind_of_term, small_card
from tests.engines import on
from tests.sql.cases import by_cuts

CARD = small_card()
ROWS = pd.DataFrame(
    {"income": [50.0, 3000, None], "home": ["own", "boat", "rent"], "inquiries": [0, 2, -9]},
    index=["a", "b", "c"],
)
SQL = CARD.to_sql("duckdb", "risk.apps", keep=["id"])


def edited(old, new, sql=SQL):
    assert old in sql
    return sw.verify(CARD, ROWS, sql=sql.replace(old, new, 1))


def applications(database):
    columns = "id INTEGER, income INTEGER, home VARCHAR(9), inq INTEGER"
    return database.table(columns, *(f"{i}, {i * 200}, 'rent', {i % 3}" for i in range(30)))


def test_agreement_is_true_and_says_what_was_compared():
    result = sw.verify(CARD, ROWS)
    assert result
    assert (result.rows, result.engine, result.version) == (3, "DuckDB", duckdb.__version__)
    assert result.mismatches.empty
    assert f"on 3 rows and {result.probes} probe rows" in str(result)


def test_a_mismatch_shows_the_row_the_column_both_values_and_the_inputs():
    result = edited("THEN 180", "THEN 181")
    assert not result
    first = result.mismatches.iloc[0].to_dict()
    assert first.pop("inputs") == {"income": 50.0, "home": "own", "inquiries": 0.0}
    assert first == {"source": "data", "row": "a", "column": "score", "expected": 580, "actual": 581}
    assert "score: model 580, SQL 581" in str(result)
    assert "income=50.0, home='own'" in str(result)
    assert result.max_pd_difference > 1e-4


@pytest.mark.parametrize("keep", [[], ["id", "home"]])
def test_unedited_sql_passes_on_every_engine(database, keep):
    sql = CARD.to_sql(database.name, "some.apps", keep=keep, reasons=2, columns={"income": "Pay"})
    result = sw.verify(CARD, None, database.engine.connection, sql=sql, columns={"income": "Pay"})
    assert result.ok, result


@pytest.mark.parametrize("reasons", [0, 1, 6])
def test_the_number_of_reasons_is_read_from_the_sql(reasons):
    for model in (CARD, CARD.with_reasons(inquiries="inquiries"), every_kind_of_term()):
        assert sw.verify(model, sql=model.to_sql(reasons=reasons))


@pytest.mark.parametrize(
    "sql",
    [
        f"\ufeff{SQL}; -- reviewed",
        f"{SQL} ORDER BY score",
        f"SELECT * REPLACE (CAST(id AS VARCHAR) AS id) FROM ({SQL})",
        f"SELECT *, 1 AS extra FROM ({SQL})",
        SQL.replace("\n", "\r\n"),
    ],
    ids=["semicolon", "sorted", "key as text", "wrapped", "windows"],
)
def test_harmless_edits_pass(sql):
    assert sw.verify(CARD, ROWS, sql=sql)


def test_sql_written_by_hand_passes():
    sql = "select case when t.x <= 5 then 0 when x <= 'inf' then 1 else 2 end SCORE, '' FLAGS from main.t"
    assert sw.verify(by_cuts([5]), sql=sql)


@pytest.mark.parametrize(
    "arm",
    [
        "x_income = 1234.5",
        "x_income = 180",
        "x_income BETWEEN -71 AND -70",
        "x_income > 7001 AND x_income < 7002",
        "x_home = 'palace'",
        "x_income = 77 AND x_home = 'palace'",
    ],
)
def test_an_added_arm_is_caught(arm):
    assert not edited("WHEN x_income = -999", f"WHEN {arm} THEN 500 WHEN x_income = -999")


@pytest.mark.parametrize(
    ("sql", "complaint"),
    [
        (f"{SQL} WHERE total_points > 500", "(times returned): model 1, SQL 0"),
        (f"{SQL} WHERE FALSE", "(times returned): model 1, SQL 0"),
        (f"SELECT s.* FROM ({SQL}) s, (VALUES (1), (2))", "(times returned): model 1, SQL 2"),
        (f"SELECT DISTINCT * EXCLUDE (id) FROM ({SQL})", "rows for"),
        (f"{SQL} LIMIT 1000000", "drops rows with LIMIT 1000000"),
        (f"{SQL} WHERE id <> 987654321", "depends on the column 'id'"),
        (f"SELECT * EXCLUDE (pd) FROM ({SQL})", "one column named pd"),
        (f"SELECT * EXCLUDE (reason_2) FROM ({SQL})", "one column named reason_2"),
        (f"SELECT *, 1 AS score FROM ({SQL})", "one column named score"),
        (f"SELECT * REPLACE (NULL AS pd) FROM ({SQL})", "SQL NULL"),
        (f"SELECT * REPLACE (pd + 2e-12 AS pd) FROM ({SQL})", "pd: model"),
        (f"SELECT * REPLACE (score + 0.25 AS score) FROM ({SQL})", "score: model"),
        (f"SELECT * REPLACE (NULLIF(flags, '') AS flags) FROM ({SQL})", "flags: model '', SQL NULL"),
    ],
    ids=range(13),
)
def test_lost_rows_and_columns_fail(sql, complaint):
    result = sw.verify(CARD, sql=sql)
    assert not result
    assert complaint in str(result)


@pytest.mark.parametrize(
    "sql",
    [
        "",
        "DROP TABLE apps",
        f"{SQL}; DROP TABLE apps",
        f"CREATE VIEW v AS {SQL}",
        "WITH gone AS (DELETE FROM apps RETURNING *) SELECT * FROM gone",
        "SELECT * INTO copy FROM apps",
        "SELECT * FROM apps JOIN others USING (id)",
        "SELECT * FROM read_csv('apps.csv')",
        "SELECT (",
    ],
    ids=range(9),
)
def test_anything_but_one_select_of_one_table_is_refused(sql):
    with pytest.raises(SettingsError, match="The SQL"):
        sw.verify(CARD, sql=sql)


def test_batches_are_numbered_through(monkeypatch):
    monkeypatch.setattr(verification, "BATCH_ROWS", 2)
    batches = (pa.table({"x": [1.0, 2.0, value]}) for value in (3.0, 9.0))
    sql = by_cuts([5]).to_sql("sqlite").replace("ELSE 1", "ELSE 7")
    result = sw.verify(by_cuts([5]), batches, "sqlite", sql=sql, probes=False)
    assert (result.rows, result.mismatches["row"].tolist()) == (6, [5])


def test_a_table_in_place_whole_and_sampled(database):
    engine, options = database.engine.connection, {"columns": {"inquiries": "inq"}, "probes": False}
    table = applications(database)
    sql = CARD.to_sql(database.name, keep=["id"], columns=options["columns"])
    for given in (None, sql):
        for most, rows in ((None, 30), (7, 7)):
            result = sw.verify(CARD, engine=engine, table=table, max_rows=most, sql=given, **options)
            assert (result.ok, result.rows) == (True, rows), result
    wrong = sw.verify(CARD, engine=engine, table=table, sql=sql.replace("<= 2500", "<= 2600"), **options)
    assert (wrong.mismatched_rows, wrong.mismatches["inputs"][0]["income"]) == (1, 2600)


@on("duckdb", "sqlite", "postgres", "mysql")
def test_a_long_table_is_streamed(database):
    small = database.table("n INTEGER", *map(str, range(40)))
    view = database.fresh()
    database.run(f"CREATE VIEW {view} AS SELECT a.n + b.n - c.n AS x FROM {small} a, {small} b, {small} c")
    result = sw.verify(by_cuts([5]), engine=database.engine.connection, table=view, probes=False)
    assert (result.ok, result.rows) == (True, 64_000)


@on("duckdb")
def test_edited_sql_meets_the_tables_own_types(database):
    model, table = by_cuts([0.1]), database.table("x REAL", "0.1")
    sql = model.to_sql().replace('CAST(TRY(src."x") AS DOUBLE)', 'src."x"')
    assert sw.verify(model, sql=sql)
    assert not sw.verify(model, engine=database.engine.connection, sql=sql, table=table)


def test_nothing_is_left_behind_even_after_an_error(database):
    listing = {
        "duckdb": "SELECT table_name FROM information_schema.tables",
        "sqlite": "SELECT name FROM sqlite_temp_master UNION ALL SELECT name FROM sqlite_master",
        "postgres": "SELECT relname FROM pg_class",
        "mysql": "SHOW SESSION STATUS WHERE Variable_name LIKE 'Com_%_temporary_table'",
        "spark": "SHOW TABLES",
        "clickhouse": "SELECT name FROM system.tables",
    }[database.name]
    assert sw.verify(by_cuts([1]), engine=database.engine.connection)
    with pytest.raises(EngineError):
        sw.verify(by_cuts([1]), engine=database.engine.connection, sql="SELECT no_such_function(x) FROM t")
    rows = database.rows(listing)
    assert "scorewright" not in str(rows)
    if database.name == "mysql":  # it cannot list temporary tables, but counts those created and dropped
        assert rows[0][1] == rows[1][1]


@on("duckdb", "sqlite", "postgres", "mysql")
@pytest.mark.parametrize(("ending", "left"), [("COMMIT", 2), ("ROLLBACK", 1)])
def test_an_open_transaction_is_neither_committed_nor_lost(database, ending, left):
    table, connection = database.table("x INTEGER", "1"), database.engine.connection
    run = connection.cursor().execute if database.name == "mysql" else connection.execute
    run("BEGIN")
    run(f"INSERT INTO {table} VALUES (2)")
    assert sw.verify(by_cuts([1]), engine=connection, table=table)
    with pytest.raises(EngineError):
        sw.verify(
            by_cuts([1]),
            engine=connection,
            sql="SELECT ABS(-9223372036854775807 - 1 + CAST('x' AS DATE)) + nothing(x) FROM t",
        )
    run(ending)
    assert len(database.rows(f"SELECT * FROM {table}")) == left


def test_a_sqlite_connection_keeps_its_settings_and_cursors():
    connection = sqlite3.connect(":memory:")
    connection.row_factory = lambda cursor, row: {"row": row}
    assert sw.verify(CARD, ROWS, connection)
    assert not connection.in_transaction
    assert connection.execute("SELECT 1").fetchone() == {"row": (1,)}
    connection.close()


@on("postgres", "mysql")
def test_a_server_by_its_url(database):
    assert sw.verify(CARD, ROWS, database.url, table=applications(database), columns={"inquiries": "inq"})


@pytest.mark.parametrize("driver", [duckdb, sqlite3])
def test_a_file_by_its_url_is_not_changed(driver, tmp_path):
    path, scheme = tmp_path / "my loans.db", driver.__name__.rstrip("3")
    with pytest.raises(EngineError, match="no database at"):
        sw.verify(CARD, engine=f"{scheme}:///{path}")
    connection = driver.connect(str(path))
    connection.execute("CREATE TABLE t AS SELECT 3 AS x")
    connection.close()
    before = path.read_bytes()
    assert sw.verify(by_cuts([1]), engine=f"{scheme}:///{path}", table="t").rows == 1
    assert path.read_bytes() == before


@on("postgres", "mysql")
@pytest.mark.parametrize(
    "password", ["hunter2", "hun%40ter2", "x@hunter2", "x/hunter2", "hunter2%zz", "x?hunter2"]
)
def test_no_error_holds_the_password(database, password, tmp_path):
    option = "host" if database.name == "postgres" else "unix_socket"
    url = f"{database.name}://someone:{password}@/db?{option}={tmp_path}/absent"
    with pytest.raises((EngineError, SettingsError)) as caught:
        sw.verify(CARD, engine=url)
    assert "ter2" not in "".join(traceback.format_exception(caught.value))


def test_a_password_that_a_driver_repeats_is_hidden():
    assert without_passwords("bad a%40b, a@b, c", "mysql://u:a%40b@h/?password=c") == "bad ***, ***, ***"


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"engine": "duckbd"}, SettingsError, "did you mean 'duckdb'"),
        ({"engine": "postgres"}, SettingsError, "named by its URL"),
        ({"engine": "snowflake"}, SettingsError, "self-checking script"),
        ({"engine": "host=db password=secret"}, SettingsError, r"/database\.$"),
        ({"engine": object()}, SettingsError, "open connection"),
        ({"max_rows": 5}, SettingsError, "from `table`"),
        ({"probes": False}, DataError, "no rows"),
        ({"table": "absent"}, EngineError, "absent"),
        ({"X": ROWS[["income"]]}, DataError, "no column 'home'"),
        ({"X": ROWS.assign(income="lots")}, DataError, "'lots' in row a"),
    ],
)
def test_bad_input_gets_one_clear_error(options, error, message):
    with pytest.raises(error, match=message):
        sw.verify(CARD, **options)
