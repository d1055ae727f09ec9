"""The factor analysis, against a simulated truth and against plain formulas."""

import numpy as np
import pandas as pd
import pytest
from factor_analyzer import calculate_bartlett_sphericity, calculate_kmo
from statsmodels.multivariate.factor import Factor

import scorewright as sw
from scorewright.fit.pmec import adapter
from tests.fit.pmec.portfolio import LOADINGS, NAMED, portfolio

X, y = portfolio()
NUMBERS = X.drop(columns="home")


def members(pmec):
    return {name: set(part) for name, part in pmec.model_.concepts().groupby("concept")["attribute"]}


@pytest.mark.parametrize("rotation", adapter.ROTATIONS)
def test_parallel_analysis_and_each_rotation_find_the_true_loadings(rotation):
    pmec = sw.PMEC(rotation=rotation, concepts=NAMED).fit(X, y)
    truth = LOADINGS.reindex(X.columns, fill_value=0.0)
    pd.testing.assert_frame_equal(pmec.loadings_, truth, atol=0.05, rtol=0)
    assert members(pmec) == {
        "Arrears": {"late_30", "late_60", "late_90", "paid_share"},
        "Debt": {"balance", "usage", "cards"},
        "age": {"age"},
        "home": {"home"},
    }


def test_varimax_ends_where_no_turn_of_two_factors_gains():
    # Kaiser's closed form for the best angle in a plane.
    for seed in range(10):
        loadings = adapter.rotate(np.random.default_rng(seed).uniform(-0.5, 0.5, (20, 3)), "varimax")[0]
        unit = loadings / np.linalg.norm(loadings, axis=1, keepdims=True)
        for first, second in ((0, 1), (0, 2), (1, 2)):
            squares = (unit[:, first] + 1j * unit[:, second]) ** 2
            assert abs(np.angle(np.mean(squares**2) - np.mean(squares) ** 2)) / 4 < 1e-6


def test_gaps_codes_and_outliers_do_not_weaken_the_loadings(fitted):
    found = fitted("logistic").loadings_.loc[LOADINGS.index]
    pd.testing.assert_frame_equal(found, LOADINGS, atol=0.06, rtol=0)


def test_independent_attributes_have_no_factor():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(y), 12))).add_prefix("x")
    pmec = sw.PMEC().fit(noise, y)
    assert pmec.loadings_.shape == (12, 0)
    assert members(pmec) == {name: {name} for name in noise}
    with pytest.raises(sw.ScorewrightError, match="no factors to plot"):
        pmec.plot_loadings()


def test_kmo_bartlett_and_communalities_match_other_libraries():
    summary = sw.PMEC(n_factors=2, tail=0).fit(NUMBERS, y).summary()
    attributes = summary.attributes.loc[NUMBERS.columns]
    each, overall = calculate_kmo(NUMBERS)
    assert attributes["kmo"].to_numpy() == pytest.approx(each, rel=1e-9)
    assert summary.statistics["kmo"] == pytest.approx(overall, rel=1e-9)
    assert summary.statistics["bartlett_chi2"] == pytest.approx(calculate_bartlett_sphericity(NUMBERS)[0])
    principal_axes = Factor(NUMBERS, 2).fit(maxiter=2000, tol=1e-10)  # converges to the least residuals
    assert attributes["communality"].to_numpy() == pytest.approx(principal_axes.communality, abs=1e-5)


def test_vifs_are_those_of_regressions_among_the_scores_and_residuals():
    pmec = sw.PMEC(n_factors=2, rotation="oblimin", tail=0).fit(NUMBERS, y)
    summary, L = pmec.summary(), pmec.loadings_
    attributes, Z = summary.attributes.loc[L.index], (NUMBERS - NUMBERS.mean()) / NUMBERS.std()
    root = np.sqrt(1 - attributes[["communality"]].to_numpy())
    scores = pd.DataFrame(np.linalg.lstsq(L / root, Z.T / root)[0].T, columns=L.columns)
    residuals = Z - scores @ L.T
    assert np.linalg.matrix_rank(scores.join(residuals), tol=1e-8) == len(L)

    def vif(name, table):
        others = table.drop(columns=name)
        return (
            table[name].var() / (table[name] - others @ np.linalg.lstsq(others, table[name], 1e-10)[0]).var()
        )

    kept = attributes["residual_vif"].dropna()
    assert len(kept) == len(L) - 2
    assert [vif(name, scores.join(residuals[kept.index])) for name in kept.index] == pytest.approx(
        kept.tolist()
    )
    with_every_residual = [vif(name, scores.join(residuals)) for name in L]
    assert with_every_residual == pytest.approx(summary.concepts["joint_vif"][L.columns].tolist())
    assert [vif(name, scores) for name in L] == pytest.approx(summary.concepts["vif"][L.columns].tolist())
    assert "among factors and residuals: met" in repr(summary)


def test_factors_that_do_not_move_on_their_own_get_a_warning():
    rng = np.random.default_rng(0)
    twins = rng.normal(size=(len(y), 1)) + 0.2 * rng.normal(size=(len(y), 2))
    table = pd.DataFrame(twins.repeat(3, axis=1) + 0.1 * rng.normal(size=(len(y), 6))).add_prefix("x")
    with pytest.warns(sw.ScorewrightWarning, match="The VIF is 5 or more"):
        pmec = sw.PMEC(n_factors=2, rotation="oblimin").fit(table, y)
    assert "not met, by 2 of the factors" in repr(pmec.summary())


@pytest.mark.parametrize("rotation", ["varimax", "promax"])
def test_copies_and_exact_sums_are_kept(rotation):
    singular = X.assign(copy=X["late_30"], total=X["late_60"] + X["late_90"])
    pmec = sw.PMEC(rotation=rotation, concepts=NAMED).fit(singular, y)
    assert members(pmec)["Arrears"] >= {"late_30", "copy", "total"}
    plain = sw.PMEC().fit(X, y).predict_proba(X)
    assert pmec.predict_proba(singular) == pytest.approx(plain, abs=0.02)
    assert np.isfinite(pmec.summary().statistics).all()
    assert "among factors and residuals: not met" in repr(pmec.summary())


@pytest.mark.filterwarnings("error")
def test_attributes_that_are_never_known_together():
    apart = X.assign(late_60=X["late_60"].where(X["age"] > 50), late_90=X["late_90"].where(X["age"] <= 50))
    assert members(sw.PMEC(concepts=NAMED).fit(apart, y))["Arrears"] >= {"late_30", "late_60", "late_90"}


def test_more_attributes_than_rows():
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(40, 1))
    wide = pd.DataFrame(factor + 0.7 * rng.normal(size=(40, 60))).add_prefix("x")
    pmec = sw.PMEC().fit(wide, factor[:, 0] + 2 * rng.normal(size=40) > 0)
    assert pmec.loadings_.shape == (60, 1)


def test_a_communality_above_1_is_pointed_out():
    correlation = [[1, 0.8, 0.8], [0.8, 1, 0.45], [0.8, 0.45, 1]]  # one factor needs a loading of 1.19
    table = np.random.default_rng(0).multivariate_normal([0] * 3, correlation, len(y))
    assert "'x0' is above 1 (a Heywood case)" in repr(sw.PMEC().fit(table, y).summary())


def test_a_category_loads_through_its_bad_rates():
    graded = X.assign(grade=pd.qcut(X["late_30"], 4, labels=list("CADB")).astype(str))
    table = sw.PMEC(concepts=NAMED).fit(graded, y).model_.concepts().set_index("attribute")
    assert table.loc["grade", ["concept", "best"]].tolist() == ["Arrears", "C"]


def test_two_strongly_correlated_factors_are_told_apart():
    rng = np.random.default_rng(0)
    twins = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], len(y))
    table = pd.DataFrame(0.9 * twins.repeat(3, axis=1) + 0.19**0.5 * rng.normal(size=(len(y), 6)))
    pmec = sw.PMEC(n_factors=2, rotation="oblimin", concepts={"A": "x0", "B": "x3"}).fit(table, y)
    assert pmec.loadings_[["A", "B"]].to_numpy() == pytest.approx(0.9 * np.eye(2).repeat(3, axis=0), abs=0.05)


def test_a_list_overrides_which_attributes_belong():
    concepts = {"Late": ["late_90", "late_30", "late_60", "age"], "Cards": ["cards"]}
    pmec = sw.PMEC(concepts=concepts).fit(X, y)
    assert members(pmec) == {
        **{name: set(listed) for name, listed in concepts.items()},
        "balance group": {"balance", "usage"},
        "paid_share": {"paid_share"},
        "home": {"home"},
    }
    assert list(pmec.loadings_) == ["Late", "balance group"]
    assert pmec.loadings_.loc["age", "Late"] == -0.4  # it loads nowhere, and risk falls with it


def test_a_factor_can_be_split_in_two():
    concepts = {"Recent": ["late_30", "paid_share"], "Serious": ["late_60", "late_90"]}
    pmec = sw.PMEC(concepts=concepts).fit(X, y)
    assert {name: members(pmec)[name] for name in concepts} == {k: set(v) for k, v in concepts.items()}
    assert (pmec.summary().concepts["slope"][list(concepts)] >= 0).all()
