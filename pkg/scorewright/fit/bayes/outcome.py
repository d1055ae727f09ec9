"""From the posterior of a scorecard or a regression to its model, and to the table of what changed."""

from dataclasses import dataclass
from dataclasses import replace as changed

import numpy as np
import pandas as pd
from msgspec.structs import replace
from scipy.special import expit, ndtr, ndtri, stdtrit

from scorewright.exchange.libraries_linear import uncertainty_of
from scorewright.fit.bayes.chains import Chains
from scorewright.fit.bayes.changes import INTERVAL, SHARES, SLOPE, Outcome, changes_table
from scorewright.fit.bayes.layout import Layout
from scorewright.fit.bayes.normal import Posterior
from scorewright.fit.bayes.rows import NewRows, cells_of, fallback_cells
from scorewright.fit.bayes.setup import Setup
from scorewright.fit.bayes.trends import made_exact
from scorewright.model import Curve
from scorewright.model.parts import Floats
from scorewright.model.table import BASE_ROW
from scorewright.model.terms import Batch


def outcome_of(setup: Setup, alpha: float, spread: float, posterior: Posterior) -> Outcome:
    """Move the model's values to the posterior's estimate."""
    layout, rows = setup.layout, setup.rows
    exact = layout.values + setup.loadings @ posterior.mean
    if setup.settings.whole:
        values = layout.rebased(made_exact(layout, np.rint(exact), setup.limits), exact)
    else:
        values = made_exact(layout, exact, setup.limits)
    labels = _labels(layout, rows)
    shown = labels.index.to_numpy()
    loadings, centres = setup.loadings[shown], layout.values[shown, None]
    prior_sds = np.sqrt(np.square(loadings) @ (1 / setup.precision(alpha, spread)))
    quantiles = centres + _quantiles(posterior, loadings, np.append(INTERVAL, SHARES))
    p_values = _p_values(setup, spread, loadings)
    p_values[labels["feature"].isin([addition.term.name for addition in setup.additions])] = np.nan
    moves, root = setup.root @ posterior.mean, setup.root @ posterior.root
    estimates = [replace(c, estimate=c.estimate + m) for c, m in zip(layout.coefficients, moves, strict=True)]
    details = {"line_trends": setup.lines, "new_variable_sd": setup.has_spread and spread}
    return Outcome(
        layout.with_values(values, rows),
        uncertainty_of(estimates, root @ root.T, posterior.residual_variance, posterior.degrees_of_freedom),
        alpha,
        changes_table(labels, layout.printed[shown], values[shown], quantiles[:, :2], p_values),
        centres + prior_sds[:, None] * ndtri(SHARES),
        quantiles[:, 2:],
        _Draws(layout, setup.root, posterior),
        details={key: value for key, value in details.items() if value},
    )


def with_diagnostics(outcome: Outcome, setup: Setup, chains: Chains, notices: list[str]) -> Outcome:
    """Check that the chains have converged on each value of the table, and record what was found."""
    labels = _labels(setup.layout, setup.rows)
    labels = labels[setup.loadings[labels.index].any(axis=1)]
    table = chains.diagnose(setup.loadings[labels.index])
    complaint = chains.complaint(table)
    notices[:0] = filter(None, [complaint])
    summary = {
        "converged": complaint is None,
        "r_hat": table["r_hat"].max(skipna=False),
        "ess": table[["ess_bulk", "ess_tail"]].to_numpy().min(),
        "divergences": chains.divergences,
    }
    convergence = labels[["feature", "bin"]].reset_index(drop=True).join(table)
    return changed(outcome, convergence=convergence, details={**outcome.details, "chains": summary})


@dataclass(frozen=True)
class _Draws:
    """Draws each row's pd from the posterior, or for a linear regression a new outcome."""

    layout: Layout
    root: Floats
    posterior: Posterior

    def __call__(self, batch: Batch, count: int, random: np.random.Generator) -> Floats:
        posterior, offset = self.posterior, self.layout.offset(batch)
        design = self.layout.design(batch) @ self.root
        if posterior.residual_variance is not None:
            ratio, z = posterior.sample(count, random)
            return random.normal(offset + z @ design.T, np.sqrt(posterior.residual_variance * ratio)[:, None])
        z = (
            posterior.sample(count, random)[1]
            if posterior.draws is None
            else random.choice(posterior.draws, count)
        )
        return expit(offset + z @ design.T)


def _labels(layout: Layout, rows: NewRows) -> pd.DataFrame:
    """Name the values worth showing, by position: the base, each bin that is no fallback, and each slope."""
    table = layout.model.table()
    bins = dict(iter(table[table["kind"] != "base"].groupby("feature", sort=False)["bin"]))
    found = {0: (BASE_ROW, "all", len(rows.y))}
    for term, span in zip(layout.terms, layout.spans, strict=True):
        names, hidden = bins[term.name].tolist(), fallback_cells(term)
        counts = np.bincount(cells_of(term, rows.batch), minlength=len(names)).tolist()
        if isinstance(term, Curve):
            own = [c for c in layout.coefficients if c.term == term.name]
            hidden |= set(range(len(term.slopes))) - {
                c.cells[0] for c in own if not c.slope and len(c.cells) == 1
            }
            for cell in (cell for c in own if c.slope for cell in c.cells):
                label = f"{SLOPE} in {names[cell]}" if term.axis.cuts else SLOPE
                found[span.start + len(names) + cell] = (term.name, label, counts[cell])
        found |= {
            span.start + c: (term.name, names[c], counts[c]) for c in range(len(names)) if c not in hidden
        }
    return pd.DataFrame.from_dict(found, orient="index", columns=["feature", "bin", "rows"]).sort_index()


def _quantiles(posterior: Posterior, loadings: Floats, shares: Floats) -> Floats:
    if posterior.draws is not None:
        return np.quantile(posterior.draws @ loadings.T, shares, axis=0).T
    freedom = posterior.degrees_of_freedom
    scores = stdtrit(freedom, shares) if freedom else ndtri(shares)
    scales = np.linalg.norm(loadings @ posterior.root, axis=1)
    return (loadings @ posterior.mean)[:, None] + scales[:, None] * scores


def _p_values(setup: Setup, spread: float, loadings: Floats) -> Floats:
    """Test each value's move under the prior as it is stated, with alpha 1.

    If the prior is right, the move is normal around 0, with the variance that the update takes away.
    """
    precision = setup.precision(1.0, spread)
    posterior = setup.solver(trends=False).posterior(precision, 1.0)
    before = np.square(loadings) @ (1 / precision)
    if setup.noise and posterior.residual_variance:
        before *= posterior.residual_variance / setup.noise.variance
    taken = before - np.square(loadings @ posterior.root).sum(axis=1)
    scores = loadings @ posterior.mean / np.sqrt(np.where(taken > 1e-9 * before, taken, np.nan))
    return 2 * ndtr(-np.abs(scores))
