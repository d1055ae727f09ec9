"""Simulated portfolios, and a prior of each kind."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.tree import DecisionTreeClassifier

import scorewright as sw

NUMBERS = ["age", "debt"]
OLD = ["age", "debt", "home"]


def portfolio(size, seed, shift=0.0, debt=1.0, bureau=0.0, renting=0.6):
    """Give applications, their bad flag and a continuous outcome. `bureau` weighs a new variable."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "age": random.integers(18, 70, size).astype(float),
            "debt": random.normal(size=size).round(3),
            "home": random.choice(["own", "rent", "O'Neil\\"], size),
            "bureau": random.normal(size=size).round(3),
        }
    )
    signal = (
        shift - 0.03 * X["age"] + debt * X["debt"] + renting * (X["home"] == "rent") + bureau * X["bureau"]
    )
    return X, (random.logistic(size=size) < signal) * 1, signal + random.normal(size=size)


@cache
def prior(kind):
    """Give a model fitted on the old portfolio, and the columns that it reads."""
    X, bad, loss = portfolio(4000, 0)
    if kind == "card":
        return sw.Scorecard(method="bic", trends={"age": "decreasing"}).fit(X[OLD], bad).model_, OLD
    if kind == "tree":
        fitted = DecisionTreeClassifier(max_leaf_nodes=6, random_state=0).fit(X[NUMBERS], bad)
    elif kind == "logit":
        fitted = sm.Logit(bad, sm.add_constant(X[NUMBERS])).fit(disp=0)
    else:
        fitted = sm.OLS(loss, sm.add_constant(X[NUMBERS])).fit()
    return sw.import_model(fitted), NUMBERS


def updated(model, X, y, sample_weight=None, **settings):
    """Fit an update, leaving its notices in the model's provenance."""
    with warnings.catch_warnings(action="ignore", category=sw.ScorewrightWarning):
        return sw.BayesianUpdate(model, **settings).fit(X, y, sample_weight)


def estimates(model):
    return np.array([coefficient.estimate for coefficient in model.provenance.uncertainty.coefficients])


def output(model, X):
    return model.predict(X)["pd" if model.scale else "prediction"].to_numpy()
