import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import scorewright as sw
from tests.fit.scorecard.books import SEARCHES, book, fitted, follows, outcome, term

X = pd.DataFrame(np.random.default_rng(0).integers(0, 20, (8000, 4)), columns=list("abcd"))


def pairs(model):
    return [t.name for t in model.terms if len(t.axes) == 2]


@SEARCHES
def test_a_pure_interaction_reaches_the_table_the_reasons_and_the_sql(method):
    truth = 2.0 * ((X.a > 9) ^ (X.b > 9)) - 2
    data, y = X.assign(b=X.b.where(X.index % 20 > 0)), outcome(truth)
    card = sw.Scorecard(method, max_interactions=3).fit(data, y)
    model = card.model_
    assert pairs(model) == ["a:b"]
    assert [axis.cuts for axis in term(model, "a:b").axes] == [(9,), (9,)]
    assert roc_auc_score(y, model.predict(data).pd) > roc_auc_score(y, truth) - 0.01
    assert model.table().query("feature == 'a:b'").rows.sum() == len(X)
    assert (model.predict(data).reason_1[truth == 0] == "a:b").all()
    assert "a:b" in str(card.summary())
    assert all(sw.verify(model, data, engine=engine).ok for engine in ("duckdb", "sqlite"))


@SEARCHES
def test_an_additive_truth_gets_no_pair(method):
    data, y = book(8000)
    assert fitted(data, y, method=method, max_interactions=5).terms == fitted(data, y, method=method).terms


@SEARCHES
def test_the_cap_and_categories(method):
    data = X.assign(d=np.array(["p", "q", "r", "s"])[X.d % 4])
    y = outcome(2.5 * (X.a > 9) * (X.b > 9) + 1.5 * (data.d == "q") * (X.c > 5) - 2)
    assert pairs(fitted(data, y, method=method, max_interactions=1)) == ["a:b"]
    assert pairs(fitted(data, y, method=method, max_interactions=4)) == ["a:b", "c:d"]


@SEARCHES
@pytest.mark.parametrize(("pdo", "whole"), [(20, True), (3, True), (20, False)])
def test_a_stated_trend_holds_in_the_score_whatever_the_other_features(method, pdo, whole):
    y = outcome((X.a - 10) / 8 * (2 * (X.b > 6) + 1.5 * (X.c > 9) - 1) - 1)
    settings = {"method": method, "max_interactions": 3, "pdo": pdo, "round_points": whole}
    grid = pd.MultiIndex.from_product([range(20)] * 3, names=list("bca")).to_frame(index=False).assign(d=0)

    def holds(model):
        assert set(pairs(model)) >= {"a:b", "a:c"}
        scores = model.predict(grid).score.to_numpy().reshape(-1, 20)
        return all(follows(row, "increasing") for row in scores)

    assert holds(fitted(X, y, trends={"a": "increasing"}, **settings))
    free = fitted(X, y, **settings)
    assert not holds(free)
    assert "pairs may reverse" in term(free, "a").note
