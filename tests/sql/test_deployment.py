"""Each template, on each engine."""

import sqlite3
from contextlib import suppress

import duckdb
import pytest
from jinja2 import Environment
from msgspec.structs import replace

import scorewright as sw
from scorewright.cli import run
from scorewright.errors import DataError, EngineError, SettingsError
from tests.cards import every_kind_of_term, small_card
from tests.engines import on
from tests.sql.cases import by_levels

CARD = small_card()
NEXT = replace(CARD, intercept=10).with_reasons(codes={"income": "a much longer code than before"})
COLUMNS = "id INTEGER, pay INTEGER, home VARCHAR(9), inquiries INTEGER"
OPTIONS = {"key": "id", "columns": {"income": "pay"}, "execute": True}


class Site:
    """A table of applications in one schema, and a name for the scores in another."""

    def __init__(self, database):
        self.database = database
        self.table = database.table(COLUMNS, "1, 100, 'own', 0", "2, 3000, 'boat', 2")
        schema = "main" if database.name == "sqlite" else database.fresh("risk")
        if database.name != "sqlite":
            database.run(f"CREATE {'DATABASE' if database.name == 'clickhouse' else 'SCHEMA'} {schema}")
        self.name = f"{schema}.{database.fresh('scores')}"

    def deploy(self, model, template, **options):
        given = {"name": self.name, "table": self.table, "engine": self.database.engine.connection}
        return sw.deploy(model, template, **{**OPTIONS, **given, **options})

    def scores(self):
        return self.database.rows(
            f"SELECT id, score, reason_1, flags, model_fingerprint FROM {self.name} ORDER BY id"
        )

    def failing(self):
        """A table whose second row cannot be scored."""
        columns = COLUMNS.replace("pay INTEGER", "pay VARCHAR(9)")
        return self.database.table(columns, "8, '1', 'own', 0", "9, 'lots', 'own', 0")


@pytest.fixture
def site(database):
    return Site(database)


FIRST = [(1, 580, "income", "", CARD.fingerprint), (2, 587, "home", "home", CARD.fingerprint)]


@pytest.mark.parametrize("template", ["view", "table"])
def test_scores_are_replaced_only_when_asked(site, template):
    site.deploy(CARD, template)
    assert site.scores() == FIRST
    with pytest.raises(EngineError, match="ask to replace"):
        site.deploy(NEXT, template)
    assert site.scores() == FIRST
    site.deploy(NEXT, template, replace=True)
    assert [(row[1], row[4]) for row in site.scores()] == [(590, NEXT.fingerprint), (597, NEXT.fingerprint)]


@pytest.mark.parametrize("template", ["view", "table", "incremental"])
def test_a_failure_leaves_the_earlier_scores_whole(site, template):
    replacing = template != "incremental"
    site.deploy(CARD, template, replace=replacing)
    broken = {"columns": {"income": "absent"}} if template == "view" else {"table": site.failing()}
    with pytest.raises(EngineError):
        site.deploy(NEXT, template, replace=replacing, **broken)
    assert site.scores() == FIRST


@on("postgres")
def test_a_filter_on_a_view_reaches_the_index(database, engine):
    table, view = database.table(COLUMNS.replace("id INTEGER", "id INTEGER PRIMARY KEY")), database.fresh()
    sw.deploy(CARD, "view", name=view, table=table, engine=engine, **OPTIONS)
    assert "Index Cond" in str(engine.execute(f"EXPLAIN SELECT * FROM {view} WHERE id = 7").fetchall())


@on("postgres")
def test_a_views_own_select_is_the_model(engine):
    for model in (CARD, every_kind_of_term(), by_levels([f"postcode {i}" for i in range(2000)])):
        select = sw.deploy(model, "view", dialect="postgres", key="id").partition(" AS\n")[2]
        assert sw.verify(model, engine=engine, sql=select)


def test_an_incremental_run_adds_only_new_keys(site):
    site.deploy(CARD, "incremental", key=["id", "home"])
    site.database.run(f"INSERT INTO {site.table} VALUES (3, 100, 'own', 0)")
    later = replace(NEXT, intercept=0.5)
    for _ in range(2):
        site.deploy(later, "incremental", key=["id", "home"])
    assert site.scores() == [*FIRST, (3, 580.5, "a much longer code than before", "", later.fingerprint)]


@on("duckdb", "sqlite", "postgres", "mysql")
@pytest.mark.parametrize(("key", "message"), [("1", "2 have id=1"), ("NULL", "1 have id=None")])
def test_an_incremental_run_refuses_keys_that_identify_no_row(site, key, message):
    site.database.run(f"INSERT INTO {site.table} VALUES ({key}, 100, 'own', 0)")
    with pytest.raises(DataError, match=message):
        site.deploy(CARD, "incremental")


def test_the_reason_table_joins_to_the_scores(site):
    wording = {"income": "It's low; \\ ${x} {{y}} 東京", "home": "DROP TABLE x; --"}
    model = CARD.with_reasons(wording=wording, inquiries="inquiries")
    lookup = site.database.fresh("codes")
    site.deploy(model, "view")
    site.deploy(model, "reasons", name=lookup)
    joined = (
        f"{site.name} s JOIN {lookup} r ON r.code = s.reason_1 AND r.model_fingerprint = s.model_fingerprint"
    )
    assert site.database.rows(f"SELECT r.wording FROM {joined} ORDER BY s.id") == [
        (w,) for w in wording.values()
    ]
    assert site.database.rows(f"SELECT code, tie_order FROM {lookup} WHERE is_inquiries = 1") == [
        ("inquiries", 3)
    ]


@on("duckdb", "mysql")
def test_deploying_never_commits_the_callers_work(site):
    connection = site.database.engine.connection
    connection.begin()
    with pytest.raises(EngineError, match="open transaction"):
        site.deploy(CARD, "table")
    connection.rollback()


@on("sqlite", "postgres")
def test_deploying_joins_the_callers_transaction(site):
    connection = site.database.engine.connection
    connection.execute("BEGIN")
    site.deploy(CARD, "table")
    assert site.scores() == FIRST
    connection.execute("ROLLBACK")
    with pytest.raises(EngineError):
        site.scores()


@pytest.mark.parametrize("template", ["view", "table", "incremental"])
def test_the_printed_script_runs_as_it_is(template):
    for connection, dialect, method in (
        (duckdb.connect(), "duckdb", "execute"),
        (sqlite3.connect(":memory:"), "sqlite", "executescript"),
    ):
        connection.execute(
            "CREATE TABLE applications AS SELECT 1 AS id, 100 AS income, 'own' AS home, 0 AS inquiries"
        )
        script = sw.deploy(CARD, template, engine=connection, key="id", replace=template != "incremental")
        assert connection.execute("SELECT name FROM sqlite_master").fetchall() == [("applications",)]
        getattr(connection, method)(script)
        assert connection.execute("SELECT score, model_fingerprint FROM scores").fetchall() == [
            (580, CARD.fingerprint)
        ]
        assert CARD.fingerprint in script.splitlines()[1]
        assert dialect in script.splitlines()[2].lower()
        connection.close()


@on("sqlite", "postgres", "mysql")
def test_a_client_that_carries_on_after_an_error_loses_nothing(site):
    site.deploy(CARD, "table")
    script = site.deploy(NEXT, "table", table=site.failing(), replace=True, execute=False)
    cursor = site.database.engine.connection.cursor()
    for statement in script.split(";\n")[:-1]:
        with suppress(Exception):
            cursor.execute(statement)
    assert site.scores() == FIRST


def test_dbt_files_are_written_once_and_their_test_finds_an_edit(tmp_path):
    sw.deploy(CARD, "dbt", key="id", table="ref('apps')", columns={"income": "pay"}, folder=tmp_path)
    with pytest.raises(SettingsError, match="already exists"):
        sw.deploy(NEXT, "dbt", key="id", folder=tmp_path)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(files) == 4
    assert all(CARD.fingerprint in path.read_text() for path in files)
    macro = (tmp_path / "macros/scores_select.sql").read_text()

    def rows(macro, path):
        sql = (
            Environment()
            .from_string(macro + (tmp_path / path).read_text())
            .render(ref=str, config=lambda **_: "")
        )
        return (
            duckdb.connect()
            .execute(f"CREATE TABLE apps AS SELECT 7 id, 100 pay, 'own' home, 0 inquiries; {sql}")
            .fetchall()
        )

    assert rows(macro, "models/scores.sql")[0][:2] == (7, 580)
    assert not rows(macro, "tests/scores_matches_the_model.sql")
    assert rows(macro.replace("<= 2500", "< 2500"), "tests/scores_matches_the_model.sql")


@pytest.mark.parametrize(
    ("template", "options", "message"),
    [
        ("veiw", {}, "one of view"),
        ("incremental", {}, "needs a key"),
        ("incremental", {"key": "id", "replace": True}, "only adds rows"),
        ("table", {"name": "Applications", "replace": True}, "very table"),
        ("table", {"execute": True, "engine": "duckdb"}, "as a URL"),
        ("table", {"dialect": "oracle", "engine": "sqlite:///x.db"}, "engine is SQLite"),
        ("view", {"keep": "model_fingerprint"}, "cannot be kept"),
        ("view", {"folder": "."}, "Only the dbt"),
        ("dbt", {}, "needs a key"),
        ("dbt", {"key": "id", "name": "../scores"}, "only letters"),
        ("dbt", {"key": "{{ id }}"}, "as a template"),
    ],
)
def test_bad_requests_are_refused(template, options, message):
    with pytest.raises(SettingsError, match=message):
        sw.deploy(CARD, template, **options)


def test_the_command_prints_unless_told_to_execute(tmp_path, capsys):
    CARD.save(tmp_path / "card.json")
    with duckdb.connect(tmp_path / "loans.db") as connection:
        connection.execute("CREATE TABLE apps AS SELECT 1 id, 100 pay, 'own' home, 0 inquiries")
    command = ["deploy", str(tmp_path / "card.json"), "--template", "table", "--table", "apps", "--key", "id"]
    command += ["--column", "income=pay", "--engine", f"duckdb:///{tmp_path}/loans.db"]
    assert run(command) == 0
    assert 'CREATE TABLE "scores" AS' in capsys.readouterr().out
    assert [run([*command, "--execute"]) for _ in range(2)] == [0, 2]
    with duckdb.connect(tmp_path / "loans.db") as connection:
        assert connection.execute("SELECT id, score FROM scores").fetchall() == [(1, 580)]


def test_a_url_reaches_no_printed_sql():
    assert "hunter2" not in sw.deploy(CARD, engine="postgresql://someone:hunter2@/db")
