"""The Beta-binomial update of each segment's bad rate, in a tree or a list of rules."""

from functools import partial

import numpy as np
from msgspec.structs import replace
from scipy.special import betaincinv, expit, logit
from scipy.stats import betabinom

from scorewright.errors import SettingsError
from scorewright.fit.bayes.changes import INTERVAL, SHARES, Outcome, best_alpha, changes_table
from scorewright.fit.bayes.rows import NewRows, cells_of, unflagged
from scorewright.fit.bayes.settings import NO_UNCERTAINTY, Settings
from scorewright.model import Model, Segments, Uncertainty
from scorewright.model.parts import Floats, require
from scorewright.model.terms import Batch

# Log-odds are held within this size, which is a probability within 5e-18 of 0 or 1.
_LIMIT = 40.0
# A rate nearer than this to 0 or 1 stands for a segment of one class.
_PURE = 1e-15
# The test of a conflict counts no more rows than this in a segment, since its cost grows with them.
_MOST_TRIALS = 1e6


def segments_of(model: Model) -> Segments | None:
    """Give the only term of a tree or a list of rules that gives a probability, and None for other models."""
    only = model.terms[0] if len(model.terms) == 1 and model.output == "score" else None
    return only if isinstance(only, Segments) else None


def prior_beta(prior: Model, term: Segments, settings: Settings) -> Floats:
    """Give the bads and the goods that each segment's prior is worth.

    A segment of one class gets half a row more of both, so that new rows can never be impossible.
    """
    assert prior.scale
    log_odds = (prior.scale.offset - prior.intercept - np.array(term.points)) / prior.scale.factor
    rates = np.column_stack([expit(log_odds), expit(-log_odds)])
    stored = np.array(prior.provenance.uncertainty.beta if prior.provenance.uncertainty else ())
    if len(stored):
        require(
            len(stored) == len(rates), "The prior's Beta parameters do not match its segments. Restore it."
        )
        rates = stored / stored.sum(axis=1, keepdims=True)
    sizes = stored.sum(axis=1) if len(stored) else _training_sizes(term)
    if settings.prior_rows is not None:
        sizes = np.ones(len(rates)) if sizes is None else sizes
        sizes = sizes * settings.prior_rows / sizes.sum()
    elif isinstance(settings.prior_sd, float):
        sizes = np.where(
            rates.min(axis=1) < _PURE, 0, 1 / (settings.prior_sd**2 * rates.prod(axis=1).clip(_PURE))
        )
    elif settings.prior_sd is not None:
        raise SettingsError("A tree's prior_sd is one number, for the log-odds of every segment; got a dict.")
    elif sizes is None:
        raise SettingsError(NO_UNCERTAINTY)
    elif len(stored):
        return stored
    return with_both_classes(rates * sizes[:, None])


def with_both_classes(beta: Floats) -> Floats:
    """Add half a row of each class to the segments that lack one."""
    pure = beta.min(axis=1) <= _PURE * beta.sum(axis=1)
    return beta + 0.5 * pure[:, None]


def update_segments(model: Model, beta: Floats, rows: NewRows, alpha: float | None, whole: bool) -> Outcome:
    """Add each segment's new bads and goods to its prior's, which are first divided by alpha."""
    term, scale = segments_of(model), model.scale
    assert term and scale
    cells, goods = cells_of(term, rows.batch), 1 - rows.y.astype(np.intp)
    found = np.bincount(2 * cells + goods, rows.evidence, 2 * len(beta)).reshape(-1, 2).astype(np.float64)

    def loss(alpha: float) -> float:
        both = beta / alpha + found
        chance = (both[cells, goods] - rows.left_out) / (both.sum(axis=1)[cells] - rows.left_out)
        return float(np.average(-np.log(chance.clip(1e-300)), weights=rows.evidence))

    def points(log_odds: Floats) -> Floats:
        return scale.offset - model.intercept - scale.factor * log_odds.clip(-_LIMIT, _LIMIT)

    def at_mean(beta: Floats) -> Floats:
        values = points(np.log(beta[:, 0] / beta[:, 1]))
        return np.rint(values) if whole else values

    def quantiles(beta: Floats, shares: Floats) -> Floats:
        return points(-logit(betaincinv(beta[:, 1:], beta[:, :1], shares)))

    alpha, losses = best_alpha(loss, rows) if alpha is None else (alpha, None)
    posterior = beta / alpha + found
    axes = [unflagged(axis, rows) for axis in term.axes]
    after = at_mean(posterior)
    updated = replace(model, terms=[replace(term, axes=axes, points=after, counts=rows.counts(term))])
    table = updated.table()
    labels = table.loc[table["kind"] == "segment", ["feature", "bin", "rows"]].astype({"rows": "int64"})
    changes = changes_table(
        labels, at_mean(beta), after, quantiles(posterior, INTERVAL), _p_values(beta, found)
    )
    uncertainty = Uncertainty((), (), beta=tuple(posterior.tolist()))
    shapes = quantiles(beta / alpha, SHARES), quantiles(posterior, SHARES)
    return Outcome(updated, uncertainty, alpha, changes, *shapes, partial(_draw, term, posterior), losses)


def _draw(term: Segments, beta: Floats, batch: Batch, count: int, random: np.random.Generator) -> Floats:
    return random.beta(beta[:, 0], beta[:, 1], (count, len(beta)))[:, cells_of(term, batch)]


def _training_sizes(term: Segments) -> Floats | None:
    """Give the evidence behind each segment: its weight if weights count rows, and otherwise its rows."""
    if term.counts is None:
        return None
    weight = np.array(term.counts.weight, dtype=np.float64)
    return weight if (weight == np.floor(weight)).all() else np.array(term.counts.rows, dtype=np.float64)


def _p_values(beta: Floats, found: Floats) -> Floats:
    """Give twice the smaller tail of each segment's count of bads, as the prior predicts it."""
    found = np.rint(found / np.maximum(found.sum(axis=1, keepdims=True) / _MOST_TRIALS, 1))
    trials = found.sum(axis=1)
    tails = [betabinom.cdf(found[:, i], trials, beta[:, i], beta[:, 1 - i]) for i in (0, 1)]
    return np.where(trials > 0, np.minimum(2 * np.minimum(*tails), 1), np.nan)
