"""Monitoring inside each engine equals monitoring in Python."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import sqlglot
from hypothesis import HealthCheck, Phase, given, settings

import scorewright as sw
from scorewright.errors import DataError
from scorewright.model.frame import Frame
from scorewright.model.sources import presence
from scorewright.monitoring import baseline, monitor_sql
from scorewright.sql.dialects import DIALECTS
from scorewright.sql.probe_values import storable, typed_inputs
from scorewright.sql.probes import probe_rows
from tests.cards import every_kind_of_term, small_card, two_sources
from tests.engines import on
from tests.monitoring.books import FEATURES, assert_same, book
from tests.sql.cases import by_cuts
from tests.sql.test_dialects import parsed
from tests.strategies import models_with_rows

ROLES = {"y": "bad", "period": "day", "sample_weight": "weight"}
FIXTURES = sorted((Path(__file__).parents[1] / "fixtures/format-1").glob("*.json"))


@contextmanager
def stored(database, model, rows):
    """Hold a model's inputs and the roles in a table, and give its name with the rows as it holds them."""
    table = typed_inputs(model, Frame(rows))
    for name in (name for name in ROLES.values() if name in rows):
        table = table.append_column(
            name, pa.array(rows[name], pa.string() if name == "day" else pa.float64(), from_pandas=True)
        )
    table = storable(table, database.engine.dialect)
    with database.engine.isolated(), database.engine.scratch(table) as name:
        yield {"engine": database.engine.connection, "table": name}, table


def with_roles(rows):
    size = np.arange(len(rows))
    return rows.assign(
        bad=np.array([0, 1, 0, np.nan, 1])[size % 5],
        day=[f"p{i % 2}" for i in size],
        weight=size % 4 / 2 + 0.5,
    )


def test_a_planted_shift_is_found_and_a_fresh_sample_is_not(database, card):
    new = book(1800, 1, months=3)
    new.loc[new["day"] > "2024-03", ["debt", "bad"]] += [1, np.nan]
    new.loc[::50, "weight"] = 0
    with stored(database, card, new) as (table, _):
        found = sw.monitor(card, **table, **ROLES)
    assert found.periods()["status"].tolist() == ["ok", "ok", "alert"]
    assert_same(found, sw.monitor(card, new, **ROLES))


def test_a_network_with_a_reference_table(database):
    model, random = every_kind_of_term(), np.random.default_rng(0)
    x = np.append(random.normal(5, 5, 396).round(1), [0.0, -0.0, np.nan, np.inf])
    levels = random.choice(np.array(["a", "b", "B", "b ", "", None]), 400)
    rows = with_roles(pd.DataFrame({"owner": random.random(400) < 0.3, "x": x, "z": levels}))
    with stored(database, model, rows) as (table, held):
        found = sw.monitor(model, **table, reference_table=table["table"], **ROLES)
    assert_same(found, sw.monitor(model, held, reference=held, **ROLES))


def test_native_dates_and_outcomes(database):
    day, flag = {
        "clickhouse": ("Nullable(DateTime)", "Nullable(Bool)"),
        "mysql": ("DATETIME", "BOOLEAN"),
    }.get(database.name, ("TIMESTAMP", "BOOLEAN"))
    text, typed = ("STRING", "TIMESTAMP ") if database.name == "spark" else ("VARCHAR(9)", "")
    table = database.table(
        f"v INTEGER, opened {day}, bad {flag}, label {text}, month DECIMAL(9, 2)",
        f"1, {typed}'2024-03-31 23:59:59', TRUE, 'a', 202403",
        f"2, {typed}'2024-04-01 00:00:00', FALSE, 'A', 202404",
        f"3, {typed}'2024-04-07 12:00:00', NULL, 'a ', 202404",
        "4, NULL, FALSE, '', 202412",
    )
    given = {"engine": database.engine.connection, "table": table, "columns": {"x": "v"}, "y": "bad"}
    for period, every, expected in [
        ("opened", "week", [["2024-W13", 1, 1, 1], ["2024-W14", 2, 1, 0], ["missing", 1, 1, 0]]),
        ("label", None, [["A", 1, 1, 0], ["a", 2, 1, 1], ["missing", 1, 1, 0]]),
        ("month", "quarter", [["2024-Q1", 1, 1, 1], ["2024-Q2", 2, 1, 0], ["2024-Q4", 1, 1, 0]]),
    ]:
        if database.name == "spark" and period == "label":
            continue  # it has no collation by default, and each query takes seconds
        found = sw.monitor(by_cuts([2]), reference={"x": [1, 3]}, period=period, every=every, **given)
        assert found.periods()[["period", "rows", "outcomes", "bads"]].values.tolist() == expected


def test_the_presence_of_each_source_is_a_feature(database):
    model = two_sources()
    with stored(database, model, with_roles(probe_rows(model, 0).to_pandas())) as (table, held):
        found = sw.monitor(model, **table, reference=held, y="bad")
    assert_same(found, sw.monitor(model, held, reference=held, y="bad"))
    for name, present in presence(model, held).items():
        bins = found.bins().set_index(["feature", "bin"]).loc[f"{name} (source)", "rows"]
        assert bins[["absent", "present"]].tolist() == [(~present).sum(), present.sum()]


@on("duckdb")
@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_each_kind_of_fitted_model_on_its_own_cuts(database, path):
    model = sw.load(path)
    with stored(database, model, with_roles(probe_rows(model, 0).to_pandas())) as (table, held):
        found = sw.monitor(model, **table, reference=held, **ROLES)
    assert_same(found, sw.monitor(model, held, reference=held, **ROLES))


@on("duckdb", "sqlite", "postgres", "mysql", "clickhouse")
def test_random_models_count_alike(database):
    @given(models_with_rows())
    @settings(max_examples=6, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    def agrees(case):
        model, rows = case
        with stored(database, model, with_roles(rows)) as (table, held):
            found = baseline(model, y="bad", sample_weight="weight", **table)
        assert (
            found.distributions[1:] == baseline(model, held, "bad", sample_weight="weight").distributions[1:]
        )

    agrees()


@on("duckdb")
def test_only_sums_leave_the_database(database, card, monkeypatch):
    fetched, frame = [], type(database.engine).frame
    monkeypatch.setattr(
        type(database.engine), "frame", lambda *given: fetched.append(frame(*given)) or fetched[-1]
    )
    with stored(database, card, book(50_000, 2)) as (table, _):
        sw.monitor(card, **table, reference_table=table["table"], y="bad")
    assert 0 < sum(map(len, fetched)) < 1500


@on("duckdb", "sqlite")
def test_faults_in_a_table_are_named(database, card):
    new = book(20, 3)
    for rows, arguments, words in [
        (new.assign(weight=[np.nan, *[1] * 19]), ROLES, "weight that cannot be used"),
        (new, {"period": "days"}, "no column 'days' .did you mean 'day'"),
        (new[:0], {}, "no rows"),
    ]:
        with stored(database, card, rows) as (table, _), pytest.raises(DataError, match=words):
            sw.monitor(card, **table, **arguments)


@on("duckdb")
def test_counts_that_were_exported_are_judged_and_checked(database, card, tmp_path):
    new = book(600, 4, months=6)
    with stored(database, card, new) as (table, _):
        counts = database.frame(monitor_sql(card, "duckdb", table["table"], **ROLES))
    counts.rename(columns=str.upper).to_csv(tmp_path / "counts.csv", index=False)
    expected = sw.monitor(card, new, every="quarter", **ROLES)
    assert_same(sw.monitor(card, counts=tmp_path / "counts.csv", every="quarter"), expected)
    with pytest.raises(DataError, match="incomplete"):
        sw.monitor(card, counts=counts[:-1])
    with pytest.raises(DataError, match="another model or baseline"):
        sw.monitor(card, counts=counts, reference=new[FEATURES])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gets_one_select(dialect):
    rows = {"income": [1, 2], "home": ["own", "rent"], "inquiries": [0, 3]}
    sql = monitor_sql(
        small_card(), dialect, "risk.apps", reference=rows, y="order", period="a b", sample_weight="pd"
    )
    (query,) = parsed(sql, dialect)
    assert isinstance(query, sqlglot.exp.Select) and query.args["group"]
