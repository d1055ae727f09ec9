"""Hybrid as a scikit-learn estimator."""

import inspect
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from msgspec.structs import replace
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from scorewright._files import PathLike
from scorewright.data.target import read_target, require_aligned
from scorewright.errors import SettingsError
from scorewright.fit.checks import number, whole
from scorewright.fit.classifier import ModelPredictor, recorded
from scorewright.fit.core.threads import threads
from scorewright.fit.hybrid import adding, latent
from scorewright.fit.hybrid.arrivals import arrivals
from scorewright.fit.hybrid.assessment import by_combination
from scorewright.fit.hybrid.fitting import Earlier, fit_hybrid
from scorewright.fit.hybrid.reading import Outcome, is_continuous, read_outcome, read_sources
from scorewright.fit.hybrid.segments import segment_cross_validation
from scorewright.fit.hybrid.settings import MOST_UNITS, read_settings
from scorewright.fit.hybrid.stages import deviation_head
from scorewright.fit.reason_settings import add_reasons, check_reasons
from scorewright.fit.training import as_table
from scorewright.model import Model, load
from scorewright.model.frame import Frame
from scorewright.model.parts import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Hybrid(ModelPredictor):
    """One monotone score from whichever data sources an applicant has.

    Each source that is present adds evidence about a latent vector z, and the score is a rising function of
    the mean of z. The method is from "A scalable approach to prediction from multiple data sources with
    varying availability" (Miller, Avila, Jordan and Kwiatkowski). Fitting needs the ``neural`` extra.

    Parameters
    ----------
    sources : dict
        The columns of each data source, by its name. Other columns are ignored.
    availability : dict, optional
        By source, a column that is true or 1 where it is present. A source without one is present where
        any of its columns has a value.
    trends : dict or str, optional
        How risk, or a continuous outcome, moves as a number grows: "increasing", "decreasing", "free", or
        "auto", the default, which keeps the direction that the number shows in the data.
    special_codes : dict or list, optional
        Values that are not quantities: by feature, or one list for every numeric feature.
    features : dict, optional
        For each feature named, a dict with any of ``categorical``, ``exclude``, ``special_codes``, ``trend``.
    outcome : {"auto", "binary", "continuous"}
        "auto" takes a target as continuous if it has fractions or more than 20 different numbers.
    latent_size, hidden_units : int
        The dimensions of z, and the width of each hidden layer.
    outcome_weight : float, optional
        Lambda, the weight of the outcome against the inputs in the bound. By default it grows with them.
    max_steps : int
        The most gradient steps. Training ends sooner, once held-out rows stop gaining.
    combination_intercepts : bool
        Whether each combination of sources in the training rows gets an intercept of its own.
    base_score, base_odds, pdo : float
        `base_score` points mean good-to-bad odds of `base_odds`, and `pdo` more points double the odds.
    reasons : dict, optional
        Arguments for `Model.with_reasons`, which is given the training data.
    bad : optional
        The target's label for a bad outcome, if it is not 1 or True.
    weight_kind : {"auto", "frequency", "sampling"}
        Whether a weight stands for that many rows, or only sets a row's share of the population.
    random_state : int
        The seed of the starting weights, the held-out rows, the batches and the draws of z.

    Attributes
    ----------
    model_ : Model
        The exact encoder mean and scorer, with reasons, SQL and a file.
    trends_ : DataFrame
        By feature: its source, its likelihood, the trend that it keeps, and whether that was declared.
    latent_ : DataFrame
        By dimension of z: its divergence from the prior, the spread of its mean, its average deviation,
        and whether it has collapsed.
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> rng = np.random.default_rng(0)
    >>> risk = rng.normal(size=2000)
    >>> X = pd.DataFrame({"debt": risk, "tenure": -risk}) + rng.normal(size=(2000, 2))
    >>> X, y = X.mask(rng.random(X.shape) < 0.3), risk + rng.logistic(size=2000) > 1
    >>> hybrid = sw.Hybrid({"bureau": ["debt"], "telco": ["tenure"]}).fit(X, y)
    >>> hybrid.model_.predict({"debt": None, "tenure": -1}).loc[0, "reason_1"]
    'tenure'
    """

    def __init__(
        self,
        sources: Mapping[str, Sequence[str]] | None = None,
        *,
        availability: Mapping[str, str] | None = None,
        trends: Mapping[str, str] | str | None = None,
        special_codes: Mapping[str, Sequence[float]] | Sequence[float] | None = None,
        features: Mapping[str, Mapping[str, Any]] | None = None,
        outcome: str = "auto",
        latent_size: int = 4,
        hidden_units: int = 16,
        outcome_weight: float | None = None,
        max_steps: int = 20_000,
        combination_intercepts: bool = False,
        base_score: float = 600,
        base_odds: float = 50,
        pdo: float = 20,
        reasons: Mapping[str, Any] | None = None,
        bad: Any = None,
        weight_kind: str = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.sources, self.availability = sources, availability
        self.trends, self.special_codes, self.features = trends, special_codes, features
        self.outcome = outcome
        self.latent_size, self.hidden_units = latent_size, hidden_units
        self.outcome_weight, self.max_steps = outcome_weight, max_steps
        self.combination_intercepts = combination_intercepts
        self.base_score, self.base_odds, self.pdo = base_score, base_odds, pdo
        self.reasons = reasons
        self.bad, self.weight_kind = bad, weight_kind
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Train on a table of applications, where `y` is 1 for bad or is a continuous outcome."""
        given = self.get_params()
        outcome = read_outcome(X, y, sample_weight, given, is_continuous(y, given))
        settings = read_settings(given, outcome.training.frame.names)
        with threads(1, 0):
            model = fit_hybrid(settings, outcome)
        return self._finish(model, {"method": "max"} | check_reasons(self.reasons), X, outcome)

    def add_source(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        sources: Mapping[str, Sequence[str]],
        expand: int = 0,
        stored: Any = None,
        **settings: Any,
    ) -> "Hybrid":
        """Give a new Hybrid with more sources. This one is unchanged, and its encoders are not refitted.

        Parameters
        ----------
        X, y, sample_weight
            Training rows, with the columns of the new sources, and of the old unless `stored` is given.
        sources : dict
            The columns of each new source.
        expand : int
            With 0, z and the scorer stay as they are. Otherwise z gains this many dimensions, which the old
            sources do not reach, and the scorer is trained on from its old weights.
        stored : DataFrame, optional
            What `encode` gave for the same rows, in place of the old sources' columns.
        **settings
            ``availability``, ``trends``, ``special_codes``, ``features`` and ``reasons`` for the new sources;
            and ``outcome_weight``, ``max_steps`` or ``random_state`` for this training.
        """
        check_is_fitted(self)
        old, own = self.model_, adding.own_settings(self.get_params(), self.model_, sources, settings)
        outcome = read_outcome(X, y, sample_weight, own, not self._classifies())
        names = outcome.training.frame.names
        read, reasons = read_settings(own, names), adding.inherited_reasons(old, own["reasons"], names)
        adding.require_new(old, read.sources)
        require_aligned(X, {"stored frame": None if stored is None else Frame(stored).index.to_series()})
        encoded = latent.read_stored(old, self.encode(X) if stored is None else stored, outcome.kept)
        with threads(1, 0):
            model = fit_hybrid(read, outcome, Earlier(old, encoded, whole(expand, "expand", 0, MOST_UNITS)))
        params = adding.merged(self.get_params(), own, model)
        params["latent_size"] += expand
        model = replace(model, provenance=replace(model.provenance, settings=recorded(params)))
        grown = Hybrid(**deepcopy(params))._finish(model, reasons, X, outcome)
        if stored is not None:
            grown._name_inputs()
        return grown

    def encode(self, X: Any) -> pd.DataFrame:
        """Give the additive layer of each row, to store in place of its columns for `add_source`."""
        return latent.encode(self._model(), as_table(X, self._names))

    def arrivals(self, X: Any, order: Sequence[str] | None = None, reasons: int = 4) -> pd.DataFrame:
        """Score each row after each source in `order` has arrived. Those still to come count as absent.

        The result has the `source` that arrived, the row's `combination` so far, and the columns of
        `Model.predict`. `X` needs only the columns of the sources in `order`.
        """
        return arrivals(self._model(), as_table(X, self._names), order, reasons)

    def predict_draws(self, X: Any, draws: int = 200) -> Floats:
        """Give the pd, or the prediction, at fixed draws of z: by draw, and then by row of `X`."""
        return np.hstack([*latent.drawn(self._model(), as_table(X, self._names), whole(draws, "draws", 1))])

    def uncertainty(self, X: Any, draws: int = 200, level: float = 0.9) -> pd.DataFrame:
        """Sum up `predict_draws`: the mean ``pd`` or ``prediction``, its ``sd``, ``lower`` and ``upper``."""
        model, table = self._model(), as_table(X, self._names)
        if not 0 < number(level, "level") < 1:
            raise SettingsError(f"level must lie between 0 and 1, as in 0.9 for 90%; got {level!r}.")
        parts = [
            np.vstack([part.mean(0), part.std(0), np.quantile(part, [(1 - level) / 2, (1 + level) / 2], 0)])
            for part in latent.drawn(model, table, whole(draws, "draws", 2))
        ]
        columns = ["pd" if model.scale else "prediction", "sd", "lower", "upper"]
        return pd.DataFrame(np.hstack(parts).T, Frame(table).index, columns)

    def assess(self, X: Any, y: Any, sample_weight: Any = None) -> pd.DataFrame:
        """Give the bad rate, mean pd, KS and Gini, overall and for each combination of sources.

        ``shift`` is the points that would align the combination. A continuous outcome has RMSE and R-squared.
        """
        return by_combination(*self._judged(X, y, sample_weight))

    def plot_alignment(self, X: Any, y: Any, sample_weight: Any = None) -> "Figure":
        """Draw the actual log-odds against the score for each combination, with a band of 10 points."""
        from scorewright.reporting.sources import plot_alignment

        return plot_alignment(*self._judged(X, y, sample_weight))

    def cross_validate_segments(
        self, X: Any, y: Any, sample_weight: Any = None, *, min_rows: int = 100
    ) -> pd.DataFrame:
        """Refit without each combination of sources in turn, and assess the model on that combination.

        The result has the columns of `assess` and the ``error`` of the mean prediction, whose root mean
        square is ``attrs["rms_error"]``. Combinations with fewer than `min_rows` rows are not left out.
        """
        given = self.get_params()
        outcome = read_outcome(X, y, sample_weight, given, is_continuous(y, given))
        data = read_sources(outcome, read_settings(given, outcome.training.frame.names))
        copy = clone(self).set_params(weight_kind=outcome.training.weights.kind, reasons=None)

        def fit(weights: np.ndarray) -> Model:
            return copy.fit(X, y, weights).model_

        return segment_cross_validation(data, outcome, as_table(X), fit, whole(min_rows, "min_rows", 1))

    def save(self, path: PathLike) -> None:
        """Write `model_`, whose JSON holds all that `Hybrid.load` needs."""
        self._model().save(path)

    @classmethod
    def load(cls, model: PathLike | Model) -> Self:
        """Restore a fitted Hybrid from its model, or from the model's file. No code in the file is run."""
        model = model if isinstance(model, Model) else load(model)
        deviation_head(model)
        settings = adding.thawed(model.provenance.settings)
        hybrid = cls(**{key: settings[key] for key in inspect.signature(cls).parameters if key in settings})
        hybrid.model_ = model
        hybrid._name_inputs()
        if model.scale:
            training = model.provenance.details.get("training", {})
            labels = [training.get("good", 0), training.get("bad", 1)]
            hybrid.classes_, hybrid._bad = read_target(labels, 2, labels[1]).classes, labels[1]
        return hybrid

    @property
    def trends_(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self._model().provenance.details["trends"])).set_index("feature")

    @property
    def latent_(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self._model().provenance.details["latent"])).set_index("dimension")

    def _will_classify(self) -> bool:
        return self.outcome != "continuous"

    def _model(self) -> Model:
        check_is_fitted(self)
        return self.model_

    def _finish(self, model: Model, reasons: Any, X: Any, outcome: Outcome) -> Self:
        training = outcome.training
        assert model.reasons
        unused = set(training.frame.names) - {charge.term for charge in model.reasons.charges}
        model = add_reasons(model, reasons, unused, as_table(X), training.weights.values)
        self._keep(model, X, training, 4, outcome.amounts)
        if outcome.continuous:
            del self.classes_
        return self

    def _name_inputs(self) -> None:
        self._names = [spec.name for spec in self.model_.inputs]
        self.n_features_in_, self.feature_names_in_ = len(self._names), np.array(self._names, dtype=object)

    def _judged(self, X: Any, y: Any, sample_weight: Any) -> tuple[Model, Any, Any, Any, str]:
        model, table = self._model(), as_table(X, self._names)
        require_aligned(X, {"target": y, "sample weight": sample_weight})
        if model.scale:
            y = read_target(y, len(Frame(table)), self._bad).y
        return model, table, y, sample_weight, self.weight_kind
