"""Simulated loan books whose truth is known, and ways to read a fitted card."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import scorewright as sw

SEARCHES = pytest.mark.parametrize("method", ["smooth", "bic"])
REGIONS = {"north": -0.8, "south": -0.8, "east": 0.0, "west": 0.8, "isles": 0.8}


def outcome(log_odds, seed=0):
    return (np.random.default_rng(seed + 1000).random(len(log_odds)) < expit(np.asarray(log_odds))).astype(
        int
    )


def book(rows=3000, seed=0):
    """Risk falls with income, rises with debts, and is lowest in middle age. `noise` means nothing."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "income": np.round(np.exp(random.normal(10, 0.5, rows))),
            "debts": random.poisson(1.5, rows),
            "age": random.integers(18, 80, rows),
            "region": random.choice(list(REGIONS), rows),
            "noise": random.random(rows),
        }
    )
    log_odds = -1.5 * (np.log(X.income) - 10) + 0.4 * X.debts + ((X.age - 49) / 22) ** 2
    return X, outcome(log_odds + X.region.map(REGIONS) - 2.5, seed)


def fitted(X, y, weight=None, **settings):
    return sw.Scorecard(**settings).fit(X, y, sample_weight=weight).model_


def term(model, name):
    return next(term for term in model.terms if term.name == name)


def bins(model, name):
    """Give the table's rows for a feature's intervals or groups."""
    table = model.table()
    return table[(table.feature == name) & table.kind.isin(["interval", "group"])]


def follows(points, trend):
    """Tell whether points, which fall as risk rises, keep to a trend of risk."""
    risk = -np.diff(np.asarray(points, dtype=float))
    if trend in ("increasing", "decreasing"):
        return bool((risk >= 0).all() if trend == "increasing" else (risk <= 0).all())
    risk = risk if trend == "peak" else -risk
    return trend == "free" or any(
        (risk[:i] >= 0).all() and (risk[i:] <= 0).all() for i in range(len(risk) + 1)
    )
