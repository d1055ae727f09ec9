"""The scorecard as a scikit-learn estimator."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from scorewright.errors import ScorewrightWarning, SettingsError
from scorewright.fit.checks import by_feature
from scorewright.fit.classifier import ModelClassifier
from scorewright.fit.reason_settings import add_reasons
from scorewright.fit.scorecard.fitting import Edit, fit_card
from scorewright.fit.scorecard.summary import Summary, summarize
from scorewright.fit.training import as_table, read_training

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Scorecard(ModelClassifier):
    """A points scorecard, whose bins, level groups and points are chosen together.

    Parameters
    ----------
    method : {"smooth", "bic", "glmdisc"}
        "smooth" rounds a smooth, shrunken fit off to a card, and is the most accurate. "bic" searches for the
        best `criterion`, and gives the smallest cards. "glmdisc" takes its cuts from a network of soft bins,
        and needs the ``neural`` extra.
    max_bins : int
        The most bins of a feature, besides those for special codes and missing values.
    special_codes : dict or list, optional
        Values that each get a bin of their own: by feature, or one list for every numeric feature.
    trends : dict or str, optional
        How risk moves as a feature grows: "increasing", "decreasing", "peak", "valley" or "free"; by feature,
        or one word for all. The default, "auto", is monotone unless the data clearly says otherwise.
    features : dict, optional
        For each feature named, a dict with any of ``cuts``, ``required_cuts``, ``forbidden_cuts``,
        ``categorical``, ``groups``, ``order``, ``force``, ``exclude``, ``trend``, ``special_codes``,
        ``max_bins``, ``min_bin_share``, ``min_bin_rows`` and ``min_bin_bads``.
    min_bin_share : float, optional
        The least share of the weight in a bin. By default, 0.01 for the bins that the fit chooses.
    min_bin_rows, min_bin_bads : int
        The fewest rows, and bad rows, in a bin. No floor applies to special codes and missing values.
    max_features : int, optional
        The most features in the card.
    max_interactions : int
        The most pairs of features that get points of their own.
    criterion : {"bic", "aic"}
        What "bic" and "glmdisc" optimise, and what a pair must improve under any method.
    epochs : int
        How long "glmdisc" trains.
    polish : bool
        Whether the search of "bic" goes on from the result of "glmdisc".
    base_score, base_odds, pdo : float
        `base_score` points mean good-to-bad odds of `base_odds`, and `pdo` more points double the odds.
    round_points : bool
        Whether points are whole numbers.
    reasons : dict, optional
        Arguments for `Model.with_reasons`, which is given the training data.
    bad : optional
        The target's label for a bad outcome, if it is not 1 or True.
    weight_kind : {"auto", "frequency", "sampling"}
        Whether a weight stands for that many rows, or only sets a row's share of the population.
        "auto" takes whole numbers for frequencies.
    n_jobs : int, optional
        The threads for large data; by default, those that the machine allows. The model is the same.
    random_state : int
        The seed of "glmdisc". The other methods draw nothing at random.

    Attributes
    ----------
    model_ : Model
        The card: its table, scores, reasons, SQL and file.
    history_ : DataFrame
        After "glmdisc", each epoch's ``criterion`` (lower is better), ``bins`` and ``features``.
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> y = [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10
    >>> card = sw.Scorecard(method="bic", trends={"income": "decreasing"}).fit(X, y)
    >>> card.model_.table()["bin"].tolist()
    ['(-inf, 20]', '(20, inf)', 'missing']
    """

    def __init__(
        self,
        method: str = "smooth",
        *,
        max_bins: int = 10,
        special_codes: Mapping[str, Sequence[float]] | Sequence[float] | None = None,
        trends: Mapping[str, str] | str | None = None,
        features: Mapping[str, Mapping[str, Any]] | None = None,
        min_bin_share: float | None = None,
        min_bin_rows: int = 0,
        min_bin_bads: int = 0,
        max_features: int | None = None,
        max_interactions: int = 0,
        criterion: str = "bic",
        epochs: int = 40,
        polish: bool = False,
        base_score: float = 600,
        base_odds: float = 50,
        pdo: float = 20,
        round_points: bool = True,
        reasons: Mapping[str, Any] | None = None,
        bad: Any = None,
        weight_kind: str = "auto",
        n_jobs: int | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.method = method
        self.max_bins = max_bins
        self.special_codes = special_codes
        self.trends = trends
        self.features = features
        self.min_bin_share = min_bin_share
        self.min_bin_rows = min_bin_rows
        self.min_bin_bads = min_bin_bads
        self.max_features = max_features
        self.max_interactions = max_interactions
        self.criterion = criterion
        self.epochs = epochs
        self.polish = polish
        self.base_score = base_score
        self.base_odds = base_odds
        self.pdo = pdo
        self.round_points = round_points
        self.reasons = reasons
        self.bad = bad
        self.weight_kind = weight_kind
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the card to a table of applications, where `y` is 1 for bad."""
        return self._fit(X, y, sample_weight, None)

    def refit(
        self,
        X: Any,
        y: Any,
        features: Mapping[str, Mapping[str, Any]] | None = None,
        sample_weight: Any = None,
    ) -> Self:
        """Give a new fitted card, with the settings of some features changed.

        All other features keep their bins, or stay out, and all the points are estimated again. The new
        model's provenance records this model as its parent, and the edit.

        Parameters
        ----------
        X, y, sample_weight
            The training data, or newer data with the same columns.
        features : dict, optional
            New settings by feature, such as ``{"age": {"cuts": [25, 40]}}``. None removes a setting.
        """
        check_is_fitted(self)
        table = as_table(X, self._names) if hasattr(self, "feature_names_in_") else X
        sample = self.model_.provenance.data
        if sample_weight is None and sample and sample.weight != sample.rows:
            message = "The card was fitted with weights, and is refitted with none. Pass sample_weight."
            warnings.warn(message, ScorewrightWarning, stacklevel=2)
        changes = by_feature({} if features is None else features, "The edit", self._names)
        merged = dict(self.features or {})
        for name, change in changes.items():
            if not isinstance(change, Mapping):
                raise SettingsError(
                    f"The edit of {name!r} must be a dict, such as {{'cuts': [1, 2]}}; got {change!r}."
                )
            merged[name] = {**merged.get(name, {}), **change}
        edited = clone(self).set_params(features=merged or None)
        return edited._fit(table, y, sample_weight, Edit(self.model_, changes))

    def summary(self) -> Summary:
        """Give the coefficients with their standard errors, to print; ``.coefficients`` is a DataFrame."""
        check_is_fitted(self)
        return summarize(self.model_)

    def plot(self, features: str | Sequence[str] | None = None) -> "Figure":
        """Draw each feature's points, with its share of rows and bad rate by bin."""
        check_is_fitted(self)
        return self.model_.plot(features)

    def plot_history(self) -> "Figure":
        """Draw the criterion and the number of bins at each epoch of "glmdisc"."""
        from scorewright.fit.scorecard.plots import plot_history

        self._require_network()
        return plot_history(self.history_, self.model_.provenance.settings["criterion"])

    def plot_soft_bins(self, features: str | Sequence[str] | None = None) -> "Figure":
        """Draw the network's soft bins at the best epoch of "glmdisc", with the cuts that were kept."""
        from scorewright.fit.scorecard.plots import plot_soft_bins

        self._require_network()
        return plot_soft_bins(self._soft_bins, self.model_, features)

    def _fit(self, X: Any, y: Any, sample_weight: Any, edit: Edit | None) -> Self:
        training = read_training(X, y, sample_weight, self.bad, self.weight_kind)
        model, chooser = fit_card(self.get_params(deep=False), training, edit)
        model = add_reasons(model, self.reasons, training.frame.names, as_table(X), training.weights.values)
        self._keep(model, X, training, stacklevel=4)
        if chooser.history:
            self.history_ = pd.DataFrame(chooser.history)
        self._soft_bins = list(zip(chooser.candidates.features, chooser.soft_bins, strict=False))
        return self

    def _require_network(self) -> None:
        check_is_fitted(self)
        if not hasattr(self, "history_"):
            raise SettingsError('This card was fitted with no network. Fit it with method="glmdisc".')
