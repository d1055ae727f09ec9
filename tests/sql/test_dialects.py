"""Names and limits in every dialect, including those that no engine here can run."""

import re
import subprocess
import sys

import pytest
import sqlglot
from sqlglot import exp

import scorewright as sw
from scorewright.cli import run
from scorewright.errors import SettingsError
from scorewright.model import Groups, Input, Model, Steps
from scorewright.sql import check_script
from scorewright.sql.dialects import DIALECTS
from tests.cards import every_kind_of_term, small_card
from tests.engines import ENGINES
from tests.sql.cases import by_cuts, by_levels, deep_tree, random_card
from tests.strategies import TEXTS

GENERATED = [name for name in DIALECTS if name not in ENGINES]


def tree(model, dialect, *arguments, **options):
    return parsed(model.to_sql(dialect, *arguments, **options), dialect)[0]


def parsed(sql, dialect):
    # sqlglot cannot read Oracle's 0.5d.
    return sqlglot.parse(re.sub(r"(?<=\d)d\b", "", sql) if dialect == "oracle" else sql, dialect=dialect)


def test_the_dialects_said_to_be_executed_are_those_in_the_tests():
    assert {name for name, dialect in DIALECTS.items() if dialect.executed_on} == set(ENGINES)
    assert len(DIALECTS) == 13


@pytest.mark.parametrize("dialect", DIALECTS)
def test_one_select_with_the_columns_of_predict(dialect):
    model = small_card()
    head = model.to_sql(dialect).splitlines()[:3]
    assert model.fingerprint in head[1]
    assert ("only generated" in head[2]) == (dialect in GENERATED)
    names = [name.lower() for name in tree(model, dialect, keep="id").named_selects]
    assert names == ["id", *model.predict({"income": 1, "home": "own", "inquiries": 0})]


@pytest.mark.parametrize("dialect", GENERATED)
def test_generated_sql_gives_the_right_results_once_translated(dialect):
    """This shows that the logic is right under the dialect's flags. It is no test of the vendor's engine."""

    def portable(node):
        if isinstance(node, exp.Collate) or (isinstance(node, exp.Anonymous) and node.name == "COLLATE"):
            return node.this if isinstance(node, exp.Collate) else node.expressions[0]
        if isinstance(node, exp.DataType) and node.is_type("float"):
            return exp.DataType.build("double")
        return exp.Literal.string(node.name) if isinstance(node, exp.National) else node

    model = deep_tree(4).with_reasons() if dialect in ("tsql", "oracle") else small_card()
    query = tree(model, dialect, reasons=2).transform(portable)
    engine = "sqlite" if dialect == "tsql" else "duckdb"  # neither SQLite nor SQL Server has NaN
    result = sw.verify(model, engine=engine, sql=query.sql(engine))
    assert result.ok, result


@pytest.mark.parametrize("dialect", GENERATED)
def test_every_template_and_the_script_can_be_parsed(dialect):
    scripts = [check_script(by_levels(TEXTS), dialect)]
    for template in ("view", "table", "incremental", "reasons"):
        scripts.append(sw.deploy(small_card(), template, dialect=dialect, name="risk.scores", key="id"))
    for script in scripts:
        assert any(statement.find(exp.Select) for statement in parsed(script, dialect) if statement)


def test_sql_server_gets_shallow_cases_and_short_argument_lists():
    for model in (every_kind_of_term(), deep_tree(11), random_card(300, cuts=1)):
        query = tree(model, "tsql")
        for case in query.find_all(exp.Case):
            depth = 0
            while case := case.find_ancestor(exp.Case):
                depth += 1
            assert depth < 10
        assert all(len(call.expressions) < 127 for call in query.find_all(exp.Greatest))


def test_oracle_gets_lists_of_at_most_1000():
    model = Model([Input("x")], [Steps("x", Groups("x", [range(1, 2501)]), [1, 2, 3])])
    assert [len(node.expressions) for node in tree(model, "oracle").find_all(exp.In)].count(1000) == 2


def test_what_exceeds_a_limit_is_refused():
    with pytest.raises(SettingsError, match="Oracle allows 1,000"):
        random_card(1001, cuts=1).to_sql("oracle", reasons=0)
    with pytest.raises(SettingsError, match="BigQuery allows 1,024,000"):
        by_levels([f"{i} {'x' * 6000}" for i in range(100)]).to_sql("bigquery")
    with pytest.raises(SettingsError, match="a view of 256,000"):
        sw.deploy(by_levels([f"{i} {'x' * 2000}" for i in range(100)]), dialect="bigquery")
    with pytest.raises(SettingsError, match="63 bytes"):
        by_cuts([1], name="é" * 32).to_sql("postgres")
    with pytest.raises(SettingsError, match="cannot take"):
        by_cuts([1], name="${x}").to_sql("spark")


@pytest.mark.parametrize(
    ("dialect", "table", "parts"),
    [
        ("postgres", "risk.Apps", ["risk", "Apps"]),
        ("postgres", '"a.b"."c""d"', ["a.b", 'c"d']),
        ("postgres", ["a.b"], ["a.b"]),
        ("duckdb", "apps; DROP TABLE apps", ["apps; DROP TABLE apps"]),
        ("tsql", "[my db].dbo.apps", ["my db", "dbo", "apps"]),
        ("bigquery", "my-project.risk.apps", ["my-project", "risk", "apps"]),
        ("snowflake", 'risk."apps"', ["RISK", "apps"]),
    ],
)
def test_table_names(dialect, table, parts):
    assert parts in [
        [part.name for part in t.parts] for t in tree(by_cuts([1]), dialect, table).find_all(exp.Table)
    ]


def test_names_that_differ_only_in_case_are_not_confused():
    model = random_card(0, names=["age", "Age"])
    with pytest.raises(SettingsError, match="'age' and 'Age' for the same column"):
        model.to_sql("duckdb")
    assert sw.verify(model, columns={"Age": "other_age"})
    assert {"age", "Age"} <= {column.name for column in tree(model, "postgres").find_all(exp.Column)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dialect": "postgress"}, "did you mean 'postgres'.*Only generated: bigquery"),
        ({"table": "a..b"}, "schema.table"),
        ({"table": ""}, "schema.table"),
        ({"keep": ["Score"]}, "'Score' cannot be kept"),
        ({"keep": ["id", "ID"]}, "same column"),
        ({"columns": {"incme": "x"}}, "did you mean 'income'"),
        ({"reasons": -1}, "reasons must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(SettingsError, match=message):
        small_card().to_sql(**options)


def test_the_command_says_when_a_dialect_is_only_generated(tmp_path, capsys):
    small_card().save(tmp_path / "card.json")
    assert run(["sql", str(tmp_path / "card.json"), "--dialect", "trino"]) == 0
    assert "only generated" in capsys.readouterr().err
    assert run(["sql", str(tmp_path / "card.json"), "--dialect", "trino", "--self-check"]) == 0
    assert capsys.readouterr().out == check_script(small_card(), "trino")


def test_sql_imports_no_fitter_and_no_driver():
    heavy = "{'sklearn', 'keras', 'pymc', 'rpy2', 'psycopg', 'pymysql', 'pyspark', 'chdb'}"
    code = f"import sys, scorewright.sql; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
