"""PMEC as a scikit-learn estimator."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from scorewright.fit.checks import whole
from scorewright.fit.classifier import ModelClassifier
from scorewright.fit.core.threads import threads
from scorewright.fit.pmec import review
from scorewright.fit.pmec.fitting import fit_pmec
from scorewright.fit.pmec.settings import inherit, read_settings
from scorewright.fit.pmec.summary import Summary, summarize
from scorewright.fit.reason_settings import add_reasons
from scorewright.fit.scorecard import Scorecard
from scorewright.fit.training import as_table, read_training

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PMEC(ModelClassifier):
    """A model that keeps collinear attributes, and gives its reasons by concept.

    A factor analysis groups the attributes into concepts. The base is fitted on the attributes themselves,
    and only each concept as a whole must go the right way. The method is from "Predictive Models with
    Explanatory Concepts" (Turner and McBurnett, 2019), which marks it as patent pending.
    It needs the ``factors`` extra.

    Parameters
    ----------
    base : {"logistic", "neural", "scorecard"} or Scorecard
        The model that is fitted. "neural" also needs the ``neural`` extra.
    n_factors : int, optional
        The number of factors. By default, parallel analysis chooses it.
    rotation : {"varimax", "quartimax", "promax", "oblimin"}
        The first two keep the factors uncorrelated.
    min_loading : float
        An attribute joins the factor on which it loads most, if that loading is at least this in size.
        Otherwise it is a concept of its own.
    concepts : dict, optional
        By name, either one attribute, whose concept takes that name, or the list of all its attributes.
    trends : dict, optional
        How risk moves as a concept or an attribute grows: "increasing" or "decreasing". A concept grows with
        its first attribute. By default, each concept keeps the trend that it shows in the data.
    special_codes : dict or list, optional
        Values that are not quantities: by feature, or one list for every numeric feature.
    features : dict, optional
        For each feature named, a dict with any of ``best``, ``categorical``, ``exclude``, ``special_codes``
        and ``trend``; and, with a scorecard base, any other setting that `Scorecard` takes.
    tail : float
        The share of rows that may lie beyond an attribute's best value.
    penalty : float
        The strength of the ridge penalty on the standardized coefficients, or on the network's weights.
    hidden_units : pair of int
        The sizes of the network's hidden layers.
    base_score, base_odds, pdo : float
        `base_score` points mean good-to-bad odds of `base_odds`, and `pdo` more points double the odds.
    reasons : dict, optional
        Arguments for `Model.with_reasons`, which is given the training data. Codes go to concepts, by name.
    bad : optional
        The target's label for a bad outcome, if it is not 1 or True.
    weight_kind : {"auto", "frequency", "sampling"}
        Whether a weight stands for that many rows, or only sets a row's share of the population.
    random_state : int
        The seed of parallel analysis and of the network.

    Attributes
    ----------
    model_ : Model
        The scores, reasons, SQL and file. ``model_.concepts()`` is the reason table.
    loadings_ : DataFrame
        Pattern loadings, by attribute and factor. A factor has the name of its concept.
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> rng = np.random.default_rng(0)
    >>> arrears, age = rng.normal(size=(2, 2000))
    >>> X = pd.DataFrame({f"late_{days}": arrears + rng.normal(0, 0.3, 2000) for days in (30, 60, 90)})
    >>> y = arrears - age + rng.logistic(size=2000) > 2
    >>> pmec = sw.PMEC(concepts={"Arrears": "late_30"}).fit(X.assign(age=age), y)
    >>> row = {"late_30": 1, "late_60": 1, "late_90": 1, "age": 0}
    >>> pmec.model_.predict(row).loc[0, ["reason_1", "reason_2"]].tolist()
    ['Arrears', 'age']
    """

    def __init__(
        self,
        base: str | Scorecard = "logistic",
        n_factors: int | None = None,
        *,
        rotation: str = "varimax",
        min_loading: float = 0.4,
        concepts: Mapping[str, str | Sequence[str]] | None = None,
        trends: Mapping[str, str] | None = None,
        special_codes: Mapping[str, Sequence[float]] | Sequence[float] | None = None,
        features: Mapping[str, Mapping[str, Any]] | None = None,
        tail: float = 0.05,
        penalty: float = 1.0,
        hidden_units: Sequence[int] = (8, 4),
        base_score: float = 600,
        base_odds: float = 50,
        pdo: float = 20,
        reasons: Mapping[str, Any] | None = None,
        bad: Any = None,
        weight_kind: str = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.base = base
        self.n_factors = n_factors
        self.rotation = rotation
        self.min_loading = min_loading
        self.concepts = concepts
        self.trends = trends
        self.special_codes = special_codes
        self.features = features
        self.tail = tail
        self.penalty = penalty
        self.hidden_units = hidden_units
        self.base_score, self.base_odds, self.pdo = base_score, base_odds, pdo
        self.reasons = reasons
        self.bad, self.weight_kind = bad, weight_kind
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Find the concepts in a table of applications, and fit the base, where `y` is 1 for bad."""
        given = inherit(self.get_params(deep=False))
        training = read_training(X, y, sample_weight, given["bad"], given["weight_kind"])
        table, weights = as_table(X), training.weights.values
        settings = read_settings(given, training.frame.names)
        with threads(1, 0):
            fitted = fit_pmec(settings, training, (table, training.target.y, weights))
        named = {*training.frame.names, *(group.name for group in fitted.groups)}
        dropped = named - set(fitted.model.concepts()[["concept", "attribute"]].to_numpy().flat)
        model = add_reasons(fitted.model, given["reasons"], dropped, table, weights)
        self._keep(model, X, training)
        self._fitted = fitted
        names = [predictor.name for predictor in fitted.predictors]
        loadings = pd.DataFrame({g.name: g.loadings for g in fitted.groups if g.is_factor}, index=names)
        self.loadings_ = loadings.loc[[name for name in self._names if name in names]]
        return self

    def summary(self) -> Summary:
        """Give KMO, Bartlett's test, communalities and VIFs, to print.

        Its ``statistics`` is a Series, and its ``concepts`` and ``attributes`` are DataFrames.
        """
        check_is_fitted(self)
        return summarize(self.model_)

    def trend_table(self, X: Any, y: Any, sample_weight: Any = None, *, bands: int = 5) -> pd.DataFrame:
        """Give the bad rate, mean pd and mean score in bands of each concept.

        Rows are banded by the concept's index: the average of its standardized attributes, weighted by their
        loadings. The band "no value" holds the rows in which they are all missing or special.
        """
        check_is_fitted(self)
        table = as_table(X, self._names)
        training = read_training(table, y, sample_weight, self._bad, self.weight_kind)
        return review.trend_table(self._fitted, table, training, whole(bands, "bands", 2, 100))

    def reason_agreement(
        self, X: Any, cutoff: float, *, band: float | None = None, sample_weight: Any = None
    ) -> pd.DataFrame:
        """Compare PMEC's reasons with those of both Regulation B methods, for applicants below `cutoff`.

        Returns
        -------
        DataFrame
            For "mean" and "cutoff": the ``rows`` to which that method gives a reason; the share of them with
            the ``same_first`` reason; the share whose first reason is among PMEC's four (``first_given``);
            and the share of all the method's reasons that are (``all_given``).
        """
        check_is_fitted(self)
        return review.reason_agreement(self.model_, as_table(X, self._names), cutoff, band, sample_weight)

    def plot_loadings(self) -> "Figure":
        """Draw the loadings, with each attribute's own concept outlined."""
        from scorewright.reporting.loadings import plot_loadings

        check_is_fitted(self)
        return plot_loadings(self.model_)
