import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.special import expit

from scorewright.fit.core.logistic import Basis, evaluate, fit_logistic, null_log_likelihood
from scorewright.fit.core.rows import Rows
from scorewright.fit.core.threads import threads

SIZES = [3, 5, 2, 40]


def simulate(count, seed=0):
    random = np.random.default_rng(seed)
    codes = [random.integers(size, size=count).astype(np.uint8) for size in SIZES]
    offset, weight = random.integers(3, size=count) / 2, random.integers(1, 4, count).astype(float)
    y = random.random(count) < expit(0.5 * codes[0] - 0.3 * codes[1] + offset - 1)
    return Rows(codes, SIZES, weight, weight * y, offset)


def dummies(rows):
    return np.hstack(
        [np.ones((len(rows), 1)), *(np.eye(s)[c] for s, c in zip(SIZES, rows.codes, strict=True))]
    )


def test_sums_are_those_of_the_design_matrix():
    rows = simulate(70_000)
    design, random = dummies(rows), np.random.default_rng(1)
    values, effects = random.random(len(rows)), random.random(rows.size)
    np.testing.assert_allclose(rows.log_odds(effects), design @ effects + rows.offset, rtol=1e-12)
    np.testing.assert_allclose(rows.sums(values), values @ design, rtol=1e-11)
    np.testing.assert_allclose(rows.cross_sums(values), design.T @ (values[:, None] * design), rtol=1e-11)


def test_threads_change_no_bit():
    rows = simulate(120_000)
    results = []
    for count in (1, 2):
        with threads(count, len(rows)):
            point = evaluate(rows.canonical(), np.linspace(-1, 1, rows.size))
            results.append((point.log_likelihood, rows.cross_sums(rows.offset / 3).tobytes()))
    assert results[0] == results[1]


def test_canonical_rows_forget_order_and_repetition():
    rows = simulate(2000)
    copies = np.random.default_rng(0).permutation(np.arange(len(rows)).repeat(rows.weight.astype(int)))
    bads = (rows.bads > 0)[copies].astype(float)
    repeated = Rows([c[copies] for c in rows.codes], SIZES, np.ones(len(copies)), bads, rows.offset[copies])
    first, second = rows.canonical(), repeated.canonical()
    assert len(first) < len(rows)
    for field in ("codes", "weight", "bads", "offset"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field))


def test_a_thinned_sample_stands_for_all_and_keeps_rare_cells():
    rows = simulate(200_000)
    rows.codes[2][:] = np.arange(len(rows)) < 7
    offset = np.random.default_rng(2).random(len(rows))
    rows = Rows(rows.codes, SIZES, rows.weight, rows.bads, offset).canonical()
    few, _ = rows.thinned(30_000)
    assert len(few) < 35_000
    np.testing.assert_allclose(few.sums(few.weight), rows.sums(rows.weight), rtol=0.15)
    assert few.weight[few.codes[2] == 1].sum() == rows.weight[rows.codes[2] == 1].sum()


def test_without_a_prior_the_fit_is_statsmodels():
    rows, basis = simulate(3000), Basis([np.eye(size)[:, 1:] for size in SIZES])
    design, y = dummies(rows) @ basis.expand(np.eye(basis.size)), rows.bads / rows.weight
    binomial = sm.families.Binomial()
    theirs = sm.GLM(y, design, binomial, offset=rows.offset, freq_weights=rows.weight).fit(tol=1e-13)
    ours = fit_logistic(rows.canonical(), basis)
    np.testing.assert_allclose(ours.coefficients, theirs.params, atol=1e-7)
    np.testing.assert_allclose(np.linalg.inv(ours.precision), theirs.cov_params(), atol=1e-7)
    assert ours.point.log_likelihood == pytest.approx(theirs.llf, abs=1e-8)
    null = sm.GLM(y, design[:, :1], binomial, freq_weights=rows.weight).fit()
    assert null_log_likelihood(rows) == pytest.approx(null.llf, abs=1e-8)


def test_constraints_and_a_prior_give_a_general_solvers_answer():
    rows, basis = simulate(1000), Basis([np.eye(3), np.eye(5), np.zeros((2, 0)), np.zeros((40, 0))])
    prior = np.append(0, np.full(8, 2.0))
    rising = np.diff(np.eye(9)[4:], axis=0)  # against the truth
    design = dummies(rows)[:, :9]

    def loss(beta):
        log_odds = design @ beta + rows.offset
        value = rows.weight @ np.logaddexp(0, log_odds) - rows.bads @ log_odds + prior @ beta**2 / 2
        return value / 1000, (design.T @ (rows.weight * expit(log_odds) - rows.bads) + prior * beta) / 1000

    limit = {"type": "ineq", "fun": lambda beta: rising @ beta, "jac": lambda beta: rising}
    theirs = minimize(loss, np.zeros(9), jac=True, constraints=limit, method="SLSQP", tol=1e-16)
    ours = fit_logistic(rows, basis, prior, constraints=rising).coefficients
    np.testing.assert_allclose(ours, theirs.x, atol=1e-5)
    assert np.abs(rising @ ours).min() < 1e-10
