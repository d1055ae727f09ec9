"""The update of a scorecard or a regression, from the prior to the outcome."""

from collections.abc import Mapping
from dataclasses import replace as changed
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import inv

from scorewright.fit.bayes.additions import Addition, binned, unbinned, wants_bins
from scorewright.fit.bayes.chains import Chains, run_chains, weighted_start
from scorewright.fit.bayes.changes import Outcome, best_alpha
from scorewright.fit.bayes.layout import coefficients_of, is_card
from scorewright.fit.bayes.linear import simulate
from scorewright.fit.bayes.normal import Posterior, triangle_of
from scorewright.fit.bayes.opening import Opened, open_bins
from scorewright.fit.bayes.outcome import outcome_of, with_diagnostics
from scorewright.fit.bayes.rows import NewRows
from scorewright.fit.bayes.settings import CHAIN_METHODS, Settings
from scorewright.fit.bayes.setup import Setup
from scorewright.fit.bayes.trends import with_trends
from scorewright.model import Model

# The prior standard deviations that are tried for new standardized columns: in log-odds, or in the outcome's.
_SPREADS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_USUAL_SPREAD = 0.3
# The alpha that stands for the new rows alone, in the chains' start.
_ALONE = 1e8


class _Choice(NamedTuple):
    alpha: float
    spread: float
    losses: pd.Series | None


def update_additive(prior: Model, rows: NewRows, settings: Settings, notices: list[str]) -> Outcome:
    """Update the coefficients, and add any new variables."""
    stored = prior.provenance.uncertainty
    model, lines = with_trends(prior, settings.demands)
    opened = open_bins(model, (stored and stored.coefficients) or coefficients_of(prior), rows)
    setup = Setup(opened, _additions(opened, lines, rows, settings, notices), lines, rows, settings)
    choice = _choose(setup)
    precision = setup.precision(choice.alpha, choice.spread)
    random, chains = np.random.default_rng(settings.seed), None
    if settings.method in CHAIN_METHODS:
        posterior, chains = _by_chains(setup, choice, random)
    else:
        posterior = setup.solver().posterior(precision, choice.alpha)
    if settings.method == "simulation":
        posterior = simulate(posterior, settings.draws, random)
    outcome = changed(outcome_of(setup, choice.alpha, choice.spread, posterior), losses=choice.losses)
    return with_diagnostics(outcome, setup, chains, notices) if chains else outcome


def _additions(
    opened: Opened, lines: Mapping[str, str], rows: NewRows, settings: Settings, notices: list[str]
) -> list[Addition]:
    new = {name: settings.demands[name] for name in settings.new}
    bins = {name: own for name, own in new.items() if is_card(opened.model) or wants_bins(own)}
    if bins and rows.linear:
        next(iter(bins.values())).refuse("a linear regression has no bins to set. Make it a category first.")
    plain = {name: own for name, own in new.items() if name not in bins}
    additions = [*unbinned(rows, plain, notices)] if plain else []
    if bins:
        # The new variables are binned on what the prior's own, once updated, leave unexplained.
        first = Setup(opened, (), lines, rows, settings)
        alpha = _choose(first).alpha
        z = first.solver().posterior(first.precision(alpha, _USUAL_SPREAD), alpha).mean
        additions += binned(rows, bins, first.problem.offset + first.problem.design @ z, notices)
    for term in opened.model.terms:
        if term.name in {addition.term.name for addition in additions}:
            new[term.name].refuse("the prior has a term of this name for another column. Rename the column.")
    return additions


def _choose(setup: Setup) -> _Choice:
    """Cross-validate alpha, unless it is given, and then the spread of any new lines and levels."""
    solver, alpha, spread, losses = setup.solver(), setup.settings.alpha, _USUAL_SPREAD, None
    if alpha is None:
        alpha, losses = best_alpha(
            lambda alpha: solver.loss(setup.precision(alpha, _USUAL_SPREAD)), setup.rows
        )
    if setup.has_spread:
        found = np.array([solver.loss(setup.precision(alpha, spread)) for spread in _SPREADS])
        spread = _SPREADS[int((found <= found.min() * (1 + 1e-9)).argmax())]
    return _Choice(alpha, spread, losses)


def _by_chains(setup: Setup, choice: _Choice, random: np.random.Generator) -> tuple[Posterior, Chains]:
    """Sample free of the trends, and then move the mean to the nearest point that keeps them."""
    settings, solver = setup.settings, setup.solver(trends=False)
    precision = setup.precision(choice.alpha, choice.spread)
    guide = solver.posterior(precision, choice.alpha)
    alone = solver.posterior(setup.precision(_ALONE, choice.spread), _ALONE)
    prior_root = setup.root / np.sqrt(precision)
    start = weighted_start(
        prior_root, setup.root @ alone.mean, np.square(setup.root @ alone.root).sum(axis=1)
    )
    chains = run_chains(
        setup.problem,
        precision,
        guide,
        np.linalg.lstsq(prior_root, start)[0] / np.sqrt(precision),
        method=settings.method,
        chains=settings.chains,
        draws=settings.draws,
        tune=settings.tune,
        random=random,
    )
    draws = chains.draws.reshape(-1, len(precision))
    mean = draws.mean(axis=0)
    root = triangle_of((draws - mean) / np.sqrt(len(draws) - 1)).T
    shift = setup.problem.step(inv(guide.root).T, np.zeros(len(mean)), mean)
    return Posterior(mean + shift, root, draws + shift), chains
