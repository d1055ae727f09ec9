"""The self-checking script, run as a database team would run it."""

import pandas as pd

from scorewright.sql import check_script
from tests.cards import every_kind_of_term, small_card
from tests.sql.cases import by_levels, random_card
from tests.strategies import TEXTS


def mismatches(database, script):
    return pd.concat([database.frame(statement) for statement in script.split(";\n")[:-1]])


def test_the_script_returns_no_rows(database):
    for model in (every_kind_of_term(), by_levels(TEXTS).with_reasons()):
        assert mismatches(database, check_script(model, database.name)).empty


def test_the_script_returns_the_rows_that_differ(database):
    X = {"income": [1234.5], "home": ["rent"], "inquiries": [0]}
    script = check_script(small_card(), database.name, X).replace("<= 2500 THEN", "<= 1234 THEN")
    found = mismatches(database, script)
    assert found[found["in_income"] == 1234.5][["expected_score", "score"]].values.tolist() == [[560, 580]]
    assert found["in_income"].between(1234, 2500).all()


def test_a_long_script_is_cut_into_statements_that_clickhouse_takes_by_default():
    statements = check_script(random_card(20, cuts=6), "clickhouse").split(";\n")[:-1]
    assert len(statements) > 1
    assert max(map(len, statements)) < 256 * 1024
