"""What the engines really do: each test states the right result, on a table with the engine's own types."""

import math
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from msgspec.structs import replace

import scorewright as sw
from scorewright.errors import EngineError, SettingsError
from scorewright.model import Curve, Groups, Input, Intervals, Layer, Model, Network, Scale, Steps
from scorewright.sql.layout import one_line
from scorewright.sql.spelling import Spelling
from tests.cards import small_card
from tests.engines import on
from tests.sql.cases import SCALE, by_cuts, by_levels, deep_tree, network, random_card
from tests.strategies import NAMES, TEXTS

TYPES = {
    "duckdb": {"single": "REAL", "double": "DOUBLE", "text": "VARCHAR"},
    "sqlite": {"double": "REAL", "text": "TEXT"},
    "postgres": {"single": "REAL", "double": "DOUBLE PRECISION", "text": "TEXT"},
    "mysql": {"single": "FLOAT", "double": "DOUBLE", "text": "VARCHAR(20)"},
    "spark": {"single": "FLOAT", "double": "DOUBLE", "text": "STRING"},
    "clickhouse": {"single": "Float32", "double": "Nullable(Float64)", "text": "Nullable(String)"},
}


def scores(database, model, kind, *values):
    """Score literal values held in a column of one type, and check the table with verify too."""
    kind = TYPES[database.name].get(kind, kind)
    table = database.table(f"id INTEGER, x {kind}", *(f"{i}, {value}" for i, value in enumerate(values)))
    rows = database.rows(model.to_sql(database.name, table, keep=["id"]))
    result = sw.verify(model, engine=database.engine.connection, table=table, probes=False)
    assert result.ok, result
    assert result.rows == len(values)
    return [row[1] for row in sorted(rows)]


def agrees(model, engine, X=None, **options):
    result = sw.verify(model, X, engine, **options)
    assert result.ok, result


@on("duckdb", "postgres", "mysql", "spark", "clickhouse")
def test_a_single_precision_tenth_is_above_a_cut_at_a_tenth(database):
    model = by_cuts([0.1, float(np.float32(0.1)), 16777.216])
    assert scores(database, model, "single", 0.1, 0.09, 16777.217) == [1, 0, 3]


@pytest.mark.parametrize("kind", ["DECIMAL(12, 4)", "DECIMAL(38, 18)"])
def test_a_decimal_equal_to_a_cut_is_in_the_lower_bin(database, kind):
    cuts = sorted(n / 100 for n in random.Random(0).sample(range(1, 100_000), 150))
    assert scores(database, by_cuts(cuts), kind, *cuts) == list(range(len(cuts)))


def test_integers_are_widened_before_any_arithmetic(database):
    line = Model([Input("x")], [Curve("x", Intervals("x"), [0, 0], [0.5])], output="prediction")
    assert scores(database, line, "BIGINT", 7, -7, 2**53 + 1) == [3.5, -3.5, 2**52]


def test_booleans_are_zero_and_one(database):
    model = Model([Input("x", "boolean")], [Steps("x", Groups("x", [[0], [1]]), [5, 6, 7, 8])])
    kind = "Nullable(Bool)" if database.name == "clickhouse" else "BOOLEAN"
    assert scores(database, model, kind, "FALSE", "TRUE", "NULL") == [5, 6, 8]


@on("duckdb", "postgres", "spark", "clickhouse")
def test_nan_is_missing_and_infinities_are_in_the_end_bins(database):
    values = [f"CAST('{word}' AS {TYPES[database.name]['double']})" for word in ("NaN", "inf", "-inf", "-0")]
    assert scores(database, by_cuts([5], special=[0]), "double", *values, "NULL", 1) == [3, 1, 0, 2, 3, 0]


@on("duckdb", "spark", "clickhouse")
def test_nan_in_parquet_is_missing_though_the_statistics_leave_it_out(database, tmp_path):
    path, model = tmp_path / "x.parquet", by_cuts([5])
    pq.write_table(pa.table({"x": [1.0, math.nan, 2.0], "y": [1.0, math.nan, None]}), path)
    reader = {"duckdb": f"'{path}'", "spark": f"parquet.`{path}`", "clickhouse": f"file('{path}')"}
    view = database.fresh()
    database.run(f"CREATE VIEW {view} AS SELECT * FROM {reader[database.name]}")
    for column, expected in (("x", [0, 0, 2]), ("y", [0, 2, 2])):
        rows = database.rows(model.to_sql(database.name, view, columns={"x": column}))
        assert sorted(row[0] for row in rows) == expected


def test_every_cut_is_read_to_the_last_bit(engine):
    rng = np.random.default_rng(0)
    short = rng.integers(1, 10**7, 150) / 10.0 ** rng.integers(0, 9, 150)
    long = rng.normal(size=150) * 10.0 ** rng.integers(-25, 25, 150)
    agrees(by_cuts(np.unique([*short, *long, 0.0100905, 0.0129155, -1.5e-1])), engine)


@on("sqlite")
def test_sqlite_reads_literals_that_lie_almost_half_way(database):
    spell, rng = Spelling(database.engine.dialect), np.random.default_rng(0)
    values = (rng.integers(1, 10**9, 20_000) / 10.0 ** rng.integers(1, 12, 20_000)).tolist()
    literals = ", ".join(f"({one_line(spell.operand(value), spell.dialect)})" for value in values)
    assert [row[0] for row in database.rows(f"VALUES {literals}")] == values


def test_text_matches_exactly_whatever_the_collation(database):
    if database.name == "postgres":
        database.run(
            "CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
        )
    kind = {
        "duckdb": "VARCHAR COLLATE NOCASE.NOACCENT",
        "sqlite": "TEXT COLLATE NOCASE",
        "postgres": "TEXT COLLATE loose",
        "mysql": "VARCHAR(9) CHARACTER SET latin1",
        "spark": "STRING COLLATE UNICODE_CI_AI_RTRIM",
        "clickhouse": "LowCardinality(Nullable(String))",
    }[database.name]
    values = ["'e'", "'é'", "'E'", "'e '", "' '", "''", "NULL"]
    assert scores(database, by_levels(["e", "é"]), kind, *values) == [0, 1, 2, 2, 2, 3, 3]


@on("postgres", "mysql", "clickhouse")
def test_the_padding_of_a_fixed_width_column_is_not_part_of_the_level(database):
    kind = "FixedString(5)" if database.name == "clickhouse" else "CHAR(5)"
    assert scores(database, by_levels(["ab", "abcde"]), kind, "'ab'", "'abcde'", "''") == [0, 1, 3]


def test_an_integer_column_can_feed_a_text_feature(database):
    assert scores(database, by_levels(["7", "12"]), "INTEGER", 7, 12, 1) == [0, 1, 2]


def test_awkward_text_stays_data(engine):
    texts = [*TEXTS, "a\rb", "\t", "x\u2028y", "{{ x }}", "&x", "*/", "__SENTINEL_LB__", "\\'", "$$", "%(a)s"]
    model = by_levels(texts)
    agrees(model, engine)
    card = random_card(len(texts), cuts=1)
    agrees(card.with_reasons(codes={f"f{i}": text for i, text in enumerate(texts)}), engine)


@on("mysql")
@pytest.mark.parametrize("mode", ["NO_BACKSLASH_ESCAPES", "ANSI"])
def test_the_sql_mode_changes_nothing(database, mode):
    database.run(f"SET sql_mode = '{mode}'")
    try:
        agrees(by_levels(TEXTS), database.engine.connection)
    finally:
        database.run("SET sql_mode = DEFAULT")


def test_features_may_have_any_name(engine):
    ours = [
        "src",
        "x_x",
        "p_x",
        "key_x",
        "top_1",
        "pick_1",
        "total_points",
        "flagged",
        "row_key",
        "a.b",
        "a`b",
    ]
    agrees(random_card(0, cuts=1, names=[*NAMES, *ours, "100%", "a\\b", "*/", "?"]), engine)


def test_the_table_and_kept_columns_may_have_our_own_names(database):
    kept = ["src", "x_income", "p_home", "total_points", "top_1", "flagged", "totals"]
    types = TYPES[database.name]
    columns = f"income INTEGER, home {types['text']}, inquiries INTEGER, " + ", ".join(
        f"{k} INTEGER" for k in kept
    )
    database.run(f"CREATE TABLE model_inputs ({columns}) {database.engine.dialect.table_options}")
    database.run("INSERT INTO model_inputs VALUES (100, 'rent', 0, 1, 2, 3, 4, 5, 6, 7)")
    found = database.frame(small_card().to_sql(database.name, "model_inputs", keep=[*kept, "home"]))
    assert list(found.columns[:9]) == [*kept, "home", "score"]
    assert found.iloc[0, :9].tolist() == [1, 2, 3, 4, 5, 6, 7, "rent", 560]


def test_a_missing_column_is_an_error_and_not_a_text(database):
    with pytest.raises(EngineError):
        database.rows(by_levels(["x"]).to_sql(database.name, database.table("other INTEGER", "1")))


@on("sqlite", "mysql", "clickhouse")
def test_blank_text_in_a_numeric_column_is_missing(database):
    assert scores(database, by_cuts([5]), "text", "'7.5'", "'1e0'", "''", "' '", "NULL") == [1, 0, 2, 2, 2]


@pytest.mark.parametrize("text", ["abc", "12abc"])
def test_text_in_a_numeric_column_stops_the_query(database, text):
    table = database.table(f"x {TYPES[database.name]['text']}", f"'{text}'")
    with pytest.raises(EngineError):
        database.rows(by_cuts([5]).to_sql(database.name, table))


@on("duckdb")
def test_an_error_in_the_view_that_is_scored_is_not_hidden(database):
    view, table = database.fresh(), database.table("t VARCHAR", "'abc'")
    database.run(f"CREATE VIEW {view} AS SELECT CAST(t AS DOUBLE) AS x FROM {table}")
    with pytest.raises(EngineError, match="abc"):
        database.rows(by_cuts([5]).to_sql("duckdb", view))


def test_extreme_log_odds_give_probabilities(database):
    even = Scale(0, 1, math.log(2))
    model = Model([Input("x")], [Steps("x", Intervals("x", [0]), [-800, 800, 0])], scale=even)
    rows = sorted(database.rows(model.to_sql(database.name, database.table("x INTEGER", "-1", "1"))))
    assert rows[0][1] == 1
    assert rows[1][1] == pytest.approx(math.exp(-700), rel=1e-12, abs=0)


def test_tiny_values_do_not_underflow_in_products(engine):
    line = Curve("x", Intervals("x", [0]), [0, 0, 0], [1e-100, 1e-100])
    layers = [Layer([[1e-100]], [0], "relu"), Layer([[1e-100]], [0]), Layer([[1e-100]], [0], "sigmoid")]
    model = Model([Input("x")], [line, Network("net", [line], layers)], scale=SCALE)
    agrees(model, engine, {"x": [5e-324, -5e-324, 1e-300, 1e-200, 1e-150, 1e-50, 1.0]})


def test_large_points_do_not_overflow(engine):
    terms = [Steps(name, Intervals(name, [0]), [-(10**9), 10**9, 0]) for name in "abc"]
    agrees(Model([Input(name) for name in "abc"], terms, 10**9, SCALE).with_reasons(), engine)


def test_shortfalls_half_way_between_millionths_round_alike(engine):
    points = {"a": [0, -2.5e-6, -0.5e-6], "b": [0, -3e-6, -2e-6]}
    terms = [Steps(name, Intervals(name, [0]), values) for name, values in points.items()]
    agrees(Model([Input("a"), Input("b")], terms).with_reasons(), engine)


def test_negative_zero_is_the_level_zero(engine):
    model = Model([Input("x")], [Steps("x", Groups("x", [range(-6, 7)]), [1, 2, 3])])
    agrees(model, engine, {"x": [-0.0, 0.0]})


def test_models_that_lack_a_part(engine):
    constant, card = Model([], [], 612, SCALE), small_card()
    agrees(constant.with_reasons(), engine, pd.DataFrame({"other": [1, 2]}))
    agrees(replace(card, scale=None, output="prediction", reasons=None), engine)
    agrees(card, engine, reasons=0)
    agrees(card.with_reasons(inquiries="inquiries"), engine, reasons=1)


def test_no_rows_give_no_rows_with_the_right_columns(database):
    found = database.frame(
        by_cuts([1]).with_reasons().to_sql(database.name, database.table("x INTEGER"), reasons=1)
    )
    assert list(found.columns) == ["score", "reason_1", "flags"]
    assert found.empty


def test_a_sum_of_1001_terms(engine):
    card = random_card(1001, cuts=1)
    card = card.with_reasons(codes={term.name: f"R{i % 130}" for i, term in enumerate(card.terms)})
    X = pd.DataFrame(
        np.random.default_rng(0).uniform(0, 100, (20, 1001)), columns=[t.name for t in card.terms]
    )
    agrees(card, engine, X.mask(X < 3), probes=False, reasons=2)


def test_a_tree_11_deep(engine):
    agrees(deep_tree(11), engine)


def test_a_feature_with_2000_levels(engine):
    agrees(by_levels([f"postcode {i}" for i in range(2000)]), engine)


def test_layers_are_not_inlined(engine):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 25))).add_prefix("f")
    # Inlined, these nine layers would be 25 * 6**9 products.
    agrees(network(25, *[6] * 9, activation="tanh"), engine, X, probes=False)


def test_spark_refuses_a_large_network():
    with pytest.raises(SettingsError, match="distill"):
        network(25, 80, 80).to_sql("spark")


@on("spark")
def test_the_spark_plan_has_no_shuffle_and_no_python(database):
    table = database.table("income DOUBLE, home STRING, inquiries INTEGER", "1, 'own', 0")
    plan = database.rows(f"EXPLAIN {small_card().to_sql('spark', table)}")[0][0]
    assert "Scan" in plan
    assert not any(word in plan for word in ("Exchange", "Python", "UDF", "Sort", "Window", "Join"))
