import importlib.util
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import scorewright as sw
from scorewright.errors import MissingExtraError
from scorewright.fit.bayes.chains import weighted_start
from tests.fit.bayes.portfolios import NUMBERS, OLD, estimates, portfolio, prior, updated

needs_pymc = pytest.mark.skipif(
    not importlib.util.find_spec("pymc"), reason="the bayes extra is not installed"
)
pytestmark = pytest.mark.xdist_group("pymc")


@needs_pymc
@pytest.mark.parametrize("method", ["nuts", "metropolis"])
def test_chains_agree_with_laplace_on_a_large_sample(method):
    model, (X, y, _) = prior("logit")[0], portfolio(3000, 1, debt=0.9)
    laplace = updated(model, X[NUMBERS], y, alpha=1)
    chains = sw.BayesianUpdate(model, 1, method, tune=300, chains=2, draws=1000 if method == "nuts" else 4000)
    changes = chains.fit(X[NUMBERS], y).changes_
    assert (np.abs(changes["after"] - laplace.changes_["after"]) < 4 * chains.convergence_["mcse"]).all()
    widths = [table["upper"] - table["lower"] for table in (changes, laplace.changes_)]
    assert_allclose(*widths, rtol=0.1)
    assert chains.model_.provenance.details["chains"]["converged"]


@needs_pymc
def test_chains_find_a_skewed_posteriors_mean_where_laplace_finds_its_mode():
    table, X = (
        pd.DataFrame({"feature": ["(base)", "x"], "mean": 0.0, "sd": [3, 1e-9]}),
        pd.DataFrame({"x": [0] * 12}),
    )
    grid = np.linspace(-20, 10, 30_001)
    density = np.exp(grid - 12 * np.logaddexp(0, grid) - grid**2 / 18)
    mean, mode = np.average(grid, weights=density), grid[density.argmax()]
    settings = {"alpha": 1, "intercept_sd": 0}
    chains = updated(table, X, [1] + [0] * 11, method="nuts", draws=1500, tune=300, chains=2, **settings)
    error = chains.convergence_["mcse"][0] / chains.model_.scale.factor
    assert estimates(chains.model_)[0] == pytest.approx(mean, abs=4 * error) and 8 * error < mode - mean
    assert estimates(updated(table, X, [1] + [0] * 11, **settings).model_)[0] == pytest.approx(mode, abs=1e-3)


@needs_pymc
def test_chains_that_have_not_converged_say_so_and_still_keep_the_trends(tmp_path):
    X, y, _ = portfolio(500, 2, debt=-1)
    with pytest.warns(sw.ScorewrightWarning) as caught:
        fitted = sw.BayesianUpdate(prior("card")[0], 1e3, "metropolis", draws=20, tune=0).fit(X[OLD], y)
    fitted.model_.save(tmp_path / "model.json")
    model = sw.load(tmp_path / "model.json")
    assert "NOT CONVERGED: R-hat" in str(caught[0].message) and "NOT CONVERGED" in repr(model)
    assert not model.provenance.details["chains"]["converged"]
    assert (np.diff(model.points(X.sort_values("debt"))["debt"]) <= 0).all()
    again = updated(prior("card")[0], X[OLD], y, alpha=1e3, method="metropolis", draws=20, tune=0)
    assert again.model_ == fitted.model_ and again.predict_draws(X[:3], 7).shape == (7, 3)


def test_the_start_is_weighted_by_precision():
    start = weighted_start(np.diag([1.0, 3.0, 0.0]), np.array([4.0, 10.0, 5.0]), np.array([1.0, 1.0, 0.0]))
    assert_allclose(start, [2, 9, 0])


def test_only_the_chains_need_pymc(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymc", None)
    X, y, _ = portfolio(100, 3)
    assert updated(prior("logit")[0], X, y).model_.scale
    with pytest.raises(MissingExtraError, match=r"\[bayes\]"):
        updated(prior("logit")[0], X, y, method="nuts")
