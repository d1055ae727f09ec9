"""The Bayesian update as a scikit-learn estimator."""

import warnings
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from scorewright.errors import ScorewrightError
from scorewright.fit.bayes.priors import read_prior
from scorewright.fit.bayes.reasons import with_inherited_reasons
from scorewright.fit.bayes.rows import read_rows
from scorewright.fit.bayes.updating import update
from scorewright.fit.checks import seed_of, whole
from scorewright.fit.classifier import ModelPredictor
from scorewright.fit.training import as_table
from scorewright.model.frame import Frame
from scorewright.model.parts import Floats
from scorewright.model.scoring import read_inputs
from scorewright.model.terms import Batch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BayesianUpdate(ModelPredictor):
    """Adapts an existing model to new rows, which may be too few for a model of their own.

    It is a classifier, or a regressor if the prior is a linear regression.

    Parameters
    ----------
    prior_model : Model, fitted estimator, path or DataFrame
        A model or its file; a fitted scorewright estimator; anything that `import_model` takes; or an
        expert's table with the columns ``feature``, ``mean`` and ``sd``.
    alpha : "cv" or float
        Multiplies the prior's variance: a tiny alpha returns the prior, and a huge one ignores it.
    method : {"laplace", "nuts", "metropolis", "augmentation", "simulation"}
        "laplace" is fast, and exact for trees and linear regressions. "nuts" and "metropolis" sample a
        logistic posterior, and need the ``bayes`` extra. The last two are for linear regressions.
    structure : {"fixed", "relaxed"}
        Whether a tree keeps its segments, or is grown again with new variables.
    prior_sd : float or dict, optional
        The standard deviation of each of the prior's coefficients, in log-odds or in the outcome's units;
        by feature, or one for all. It takes the place of any uncertainty that the prior records.
    prior_rows : float, optional
        Instead of `prior_sd`, the number of rows that the prior is worth.
    intercept_sd : float, optional
        Extra freedom for the intercept: by default 2 in log-odds, and none in a linear regression.
    residual_sd : float, optional
        A linear regression's residual standard deviation, if it is known.
    max_bins, special_codes, features
        As for `Scorecard`, for new variables. For a relaxed tree, a feature can also have an expert's
        ``range`` or ``frequencies``, and others for some ``segments``.
    trends : dict or str, optional
        As for `Scorecard`. The prior's own trends are kept unless others, or "free", are given.
    max_leaves : int, optional
        The most leaves of a relaxed tree: by default twice the prior's, and at least 16.
    chains, draws, tune : int
        The number of chains, and the steps that each keeps and discards. `draws` defaults to 1,000 for
        "nuts", 3,000 for "metropolis" and 10,000 for "simulation".
    base_score, base_odds, pdo : float, optional
        The scale of a prior that has none. Regressions, trees and experts' tables default to 600, 50 and 20.
    round_points : bool, optional
        Whether the points of a card or a tree are whole. By default they are if the prior's are.
    reasons : dict, optional
        Changes to the prior's reasons, as for `Scorecard`. ``"adverse": "below"`` says that a linear
        regression's low predictions are the bad ones.
    bad, weight_kind
        As for `Scorecard`.
    random_state : int
        The seed of the chains, the simulation, and a relaxed tree's folds.

    Attributes
    ----------
    model_, prior_ : Model
        The updated model, and its parent.
    alpha_ : float
        The alpha that was used.
    changes_ : DataFrame
        By ``feature`` and ``bin``: the new ``rows``, the points ``before`` and ``after``, the 95% credible
        interval from ``lower`` to ``upper``, and a test of the prior, as ``p_value`` and ``conflict``.
    cv_loss_ : Series
        After "cv", the log loss or the mean squared error at each alpha.
    convergence_ : DataFrame
        After chains, ``r_hat``, ``ess_bulk``, ``ess_tail`` and ``mcse`` by ``feature`` and ``bin``.
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> old = sw.Scorecard(method="bic").fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10)
    >>> new = sw.BayesianUpdate(old, alpha=1).fit(X.head(40), [1, 0, 0, 0] * 8 + [0, 1, 1, 0] * 2)
    >>> new.changes_["bin"].tolist()
    ['all', '(-inf, 20]', '(20, inf)']
    >>> new.model_.provenance.parent == old.model_.fingerprint
    True
    """

    def __init__(
        self,
        prior_model: Any,
        alpha: float | str = "cv",
        method: str = "laplace",
        *,
        structure: str = "fixed",
        prior_sd: float | Mapping[str, float] | None = None,
        prior_rows: float | None = None,
        intercept_sd: float | None = None,
        residual_sd: float | None = None,
        max_bins: int = 10,
        special_codes: Mapping[str, Sequence[float]] | Sequence[float] | None = None,
        trends: Mapping[str, str] | str | None = None,
        features: Mapping[str, Mapping[str, Any]] | None = None,
        max_leaves: int | None = None,
        chains: int = 4,
        draws: int | None = None,
        tune: int = 1000,
        base_score: float | None = None,
        base_odds: float | None = None,
        pdo: float | None = None,
        round_points: bool | None = None,
        reasons: Mapping[str, Any] | None = None,
        bad: Any = None,
        weight_kind: str = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.prior_model = prior_model
        self.alpha = alpha
        self.method = method
        self.structure = structure
        self.prior_sd = prior_sd
        self.prior_rows = prior_rows
        self.intercept_sd = intercept_sd
        self.residual_sd = residual_sd
        self.max_bins = max_bins
        self.special_codes = special_codes
        self.trends = trends
        self.features = features
        self.max_leaves = max_leaves
        self.chains = chains
        self.draws = draws
        self.tune = tune
        self.base_score = base_score
        self.base_odds = base_odds
        self.pdo = pdo
        self.round_points = round_points
        self.reasons = reasons
        self.bad = bad
        self.weight_kind = weight_kind
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Update the prior with new rows. Columns that it never had are offered as new variables."""
        given = self.get_params(deep=False)
        prior = read_prior(given)
        rows = read_rows(prior, X, y, sample_weight, self.bad, self.weight_kind)
        outcome = update(prior, rows, given)
        model = with_inherited_reasons(outcome.model, prior, self.reasons, as_table(X), rows.training)
        self._keep(model, X, rows.training, amounts=y)
        self.prior_, self.alpha_, self.changes_, self._outcome = (
            prior,
            outcome.alpha,
            outcome.changes,
            outcome,
        )
        if rows.linear:
            del self.classes_
        if outcome.losses is not None:
            self.cv_loss_ = outcome.losses
        if outcome.convergence is not None:
            self.convergence_ = outcome.convergence
        return self

    def predict_draws(self, X: Any, draws: int = 1000) -> Floats:
        """Draw from the posterior: each row's pd, or a linear regression's outcome with its noise.

        The result has one row for each draw, and one column for each row of `X`.
        """
        check_is_fitted(self)
        frame = Frame(as_table(X, self._names))
        batch = Batch(read_inputs(self.model_, frame), len(frame))
        random = np.random.default_rng(seed_of(self.random_state))
        return self._outcome.draw(batch, whole(draws, "draws", 1), random)

    def plot_changes(self, features: str | Sequence[str] | None = None) -> "Figure":
        """Draw the prior and the posterior of each bin's points, and mark the conflicts."""
        from scorewright.reporting.changes import plot_changes

        check_is_fitted(self)
        unit = "Points" if self._classifies() else "Prediction"
        return plot_changes(self.changes_, self._outcome.prior, self._outcome.posterior, unit, features)

    def __sklearn_clone__(self) -> Self:
        """Copy the settings, but keep the prior: scikit-learn's own clone would undo its fit."""
        settings = self.get_params(deep=False)
        return type(self)(settings.pop("prior_model"), **deepcopy(settings))

    def _will_classify(self) -> bool:
        """A prior that cannot be read is left for `fit` to refuse."""
        try:
            with warnings.catch_warnings(action="ignore"):
                return read_prior(self.get_params(deep=False)).output == "score"
        except ScorewrightError:
            return True
