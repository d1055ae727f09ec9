"""Probes catch every change to one literal or comparison that could change any applicant's result."""

import itertools
import math
import re
import sqlite3

import pandas as pd
import pytest
from msgspec.structs import replace

import scorewright as sw
from scorewright.errors import EngineError
from scorewright.model import Groups, Input, Intervals, Model, Steps
from scorewright.sql.probes import probe_rows
from tests.cards import small_card
from tests.sql.cases import SCALE, random_card

TOKEN = re.compile(
    r"""--.*|/\*.*?\*/|"[^"]*"|'(?:[^']|'')*'|[a-z_]\w*|\d[\d.]*(?:e[-+]?\d+)?|<=|>=|<>|[<>=]"""
)
OTHER_COMPARISONS = {"<=": ["<"], "<": ["<=", ">"], ">=": [">"], ">": [">="], "=": ["<>", ">="], "<>": ["="]}


def five_features():
    terms = [
        Steps("a", Intervals("a", [0.1, 25], special=[-9]), [0, 7, 20, 13, 19]),
        Steps("b", Intervals("b", [3], fallback=[2], open_cuts=[0]), [30, 17, 23]),
        Steps("c", Groups("c", [["own", "free"], ["rent"]], fallback=[2, 3]), [15, 2, 9, 14]),
        Steps("d", Intervals("d", [1]), [9, 2, 3]),
        Steps("e", Intervals("e", [7]), [4, 0, 3]),
    ]
    inputs = [Input(term.name, "text" if term.name == "c" else "number") for term in terms]
    return Model(inputs, terms, 500, SCALE).with_reasons(inquiries="e")


def mutants(sql, start):
    """Yield the SQL with one literal or comparison after `start` changed, in every way."""
    for found in TOKEN.finditer(sql, sql.index(start)):
        text = found[0]
        if text[0] == "'":
            changes = [f"{text[:-1]}x'"]
        elif text[0].isdigit():
            changes = [int(text) + 1, f"({int(text) - 1})"] if text.isdigit() else [float(text) * (1 + 1e-9)]
        else:
            changes = OTHER_COMPARISONS.get(text, [])
        for change in changes:
            yield f"{sql[: found.start()]}{change}{sql[found.end() :]}"


def test_every_mutant_that_differs_on_some_applicant_fails():
    model = five_features()
    sql = model.to_sql("sqlite", "everyone", reasons=3)
    # Every combination of cells, which is every result that the card can give.
    cells = [[0, 1, 30, -9, None], [0, 4, None], ["own", "rent", "?", None], [0, 2, None], [0, 8, None]]
    everyone = pd.DataFrame(itertools.product(*cells), columns=list("abcde"))
    connection = sqlite3.connect(":memory:")
    everyone.to_sql("everyone", connection, index=False)
    truth = connection.execute(sql).fetchall()
    totals = sql.index("), totals AS")
    caught = 0
    for mutant in mutants(sql, "), term_points AS"):
        in_points = mutant[:totals] != sql[:totals] and mutant.count("LIMIT -1\n  OFFSET 0") == sql.count(
            "LIMIT"
        )
        if in_points or connection.execute(mutant).fetchall() != truth:
            result = sw.verify(model, engine="sqlite", sql=mutant)
            assert not result, [line for line in mutant.splitlines() if line not in sql.splitlines()]
            caught += 1
    connection.close()
    assert caught > 150


def test_every_change_to_the_points_fails_on_duckdb():
    model = five_features()
    sql = model.to_sql(reasons=0)
    end = sql.index("SUBSTR(")
    for mutant in mutants(sql[:end], "), term_points AS"):
        try:
            assert not sw.verify(model, sql=mutant + sql[end:]), set(mutant.splitlines()) - set(
                sql.splitlines()
            )
        except EngineError:
            assert "Infinityx" in mutant


@pytest.mark.parametrize("seed", range(2))
def test_probes_show_any_baseline_or_tie_break_of_a_large_card(seed):
    """The changed card stands for SQL with the same change. Random rows would miss most of these."""
    card = random_card(20, cuts=6, seed=seed)
    rows, reasons = probe_rows(card, 4), card.reasons
    truth = card.predict(rows)
    lost = [
        {charge.baseline - p for p in term.points} - {0}
        for charge, term in zip(reasons.charges, card.terms, strict=True)
    ]
    for i, step in itertools.product(range(20), (1, -1)):
        charges = list(reasons.charges)
        charges[i] = replace(charges[i], baseline=charges[i].baseline + step)
        assert not replace(card, reasons=replace(reasons, charges=charges)).predict(rows).equals(truth)
    for i in range(19):
        codes = list(reasons.codes)
        codes[i : i + 2] = codes[i + 1], codes[i]
        same = replace(card, reasons=replace(reasons, codes=codes)).predict(rows).equals(truth)
        assert same == lost[i].isdisjoint(lost[i + 1])
    assert all(truth[f"reason_{rank}"].nunique() == 20 for rank in (1, 2, 3, 4))


def test_probes_hold_each_cut_its_neighbours_and_both_kinds_of_gap():
    incomes = probe_rows(small_card(), 4)["income"].to_pylist()
    near = [math.nextafter(mark, to) for mark in (0.1, 2500, -999, 0) for to in (-math.inf, mark, math.inf)]
    assert {*near, math.inf, -math.inf, None} <= set(incomes)
    assert any(value != value for value in incomes)
