"""The scorecard base: a card whose points, taken together, go the right way along each concept."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.base import clone

from scorewright.errors import ScorewrightWarning, SettingsError
from scorewright.fit.pmec.attributes import ordinary_values
from scorewright.fit.pmec.concepts import SIGNS, Group
from scorewright.fit.pmec.reading import Attributes
from scorewright.fit.pmec.settings import Settings
from scorewright.fit.scorecard import Scorecard
from scorewright.model import Attribute, Intervals, Model, Steps
from scorewright.model.axes import Level
from scorewright.model.columns import Text
from scorewright.model.parts import Floats
from scorewright.model.terms import Batch


def fit_card(
    attributes: Attributes, groups: Sequence[Group], settings: Settings, arguments: Sequence[Any]
) -> tuple[Model, Floats]:
    """Give the card, and its slope in log-odds of bad on each Z. `arguments` are those of `fit`.

    Where a concept's slopes, weighted by its loadings, go against its direction, the attribute that does so
    most is held to that direction and the card is fitted again. A category has no slope, and nor has a number
    whose points turn, unless the user gave its concept a trend.
    """
    assert settings.card
    names = attributes.names
    features = {name: dict(entry) for name, entry in (settings.card.features or {}).items()}
    for name in attributes.set_aside:
        features[name] = {"exclude": True}
    collinear = {names[i] for group in groups if len(group.members) > 1 for i in group.members}
    free = {
        i
        for i, predictor in enumerate(attributes.predictors)
        if predictor.level_z is None and settings.demands[predictor.name].trend == "auto"
    }

    def hold(i: int, group: Group) -> None:
        trend = "increasing" if group.riskward[i] > 0 else "decreasing"
        features.setdefault(names[i], {})["trend"] = trend
        free.remove(i)
        collinear.discard(names[i])  # the trend may leave it no points to give

    for group in groups:
        alone = len(group.members) == 1 and group.name in settings.trends
        for i in free.intersection(group.members):
            if alone or names[i] in settings.trends:
                hold(i, group)
    stated = {i for group in groups if group.name in settings.trends for i in group.members}
    while True:
        model = _fit_keeping(settings.card, features, collinear, arguments)
        slopes, before = _slopes(model, attributes, stated), len(free)
        for group in groups:
            parts = group.riskward * np.nan_to_num(slopes)
            against = sorted((i for i in free if parts[i] < 0), key=lambda i: (parts[i], i))
            if against and parts.sum() < 0:
                hold(against[0], group)
        if len(free) == before:
            return model, slopes


def stated_trends(attributes: Attributes, settings: Settings) -> Floats:
    """Give the observed trends, with the signs that the card's own settings demand."""
    observed = attributes.design.observed_trends()
    stated = np.array([SIGNS.get(settings.demands[name].trend, 0) for name in attributes.names])
    return np.where(stated, stated * np.abs(observed), observed)


def best_in_card(
    model: Model, attributes: Attributes, ends: Mapping[str, Level | None]
) -> dict[str, Level | None]:
    """Give each attribute's best value: its end, or where its points peak if they are not monotone."""
    best = dict(ends)
    for term in model.terms:
        assert isinstance(term, Steps)
        i = attributes.names.index(term.name)
        predictor, column = attributes.predictors[i], attributes.columns[i]
        axis, values = predictor.encoding.axis, list[Level | None]()
        if not isinstance(axis, Intervals):
            values += [*axis.cell_of, *(end for end in predictor.ends if end is None)]
        elif not isinstance(term.axis, Intervals):
            values += predictor.ends
        elif _turns(term):
            assert not isinstance(column, Text)
            known, mass = ordinary_values(predictor.encoding, column, attributes.evidence)
            values.append(_peak(term, known, mass, predictor.ends))
        candidates = [Attribute(term.name, 0.0, value) for value in (ends[term.name], *values)]
        best[term.name] = max(candidates, key=lambda candidate: candidate.best_points(term)).best
    return best


def _fit_keeping(
    card: Scorecard, features: Mapping[str, Any], kept: set[str], arguments: Sequence[Any]
) -> Model:
    """Fit a card that has the `kept` attributes, or if its settings rule that out, those that it chooses."""
    forced = {**features, **{name: {"force": True, **features.get(name, {})} for name in sorted(kept)}}
    with warnings.catch_warnings(action="ignore", category=ScorewrightWarning):  # the model keeps them
        with suppress(SettingsError):
            return clone(card).set_params(features=forced).fit(*arguments).model_
        return clone(card).set_params(features=features).fit(*arguments).model_


def _turns(term: Steps) -> bool:
    """Tell whether a number's points both rise and fall."""
    steps = np.diff(term.points[: len(term.axis.cuts) + 1] if isinstance(term.axis, Intervals) else [0])
    return bool((steps > 0).any() and (steps < 0).any())


def _peak(term: Steps, values: Floats, mass: Floats, ends: Any) -> float:
    """Give the middle value of the best bin between the ends."""
    points = np.where(
        (ends[0] <= values) & (values <= ends[1]), np.take(term.points, term.axis.cells(values)), -np.inf
    )
    top = points == points.max()
    return float(np.quantile(values[top], 0.5, weights=mass[top], method="inverted_cdf"))


def _slopes(model: Model, attributes: Attributes, stated: set[int]) -> Floats:
    assert model.scale
    slopes, weights = np.zeros(len(attributes.names)), attributes.evidence
    batch = Batch(dict(zip(attributes.names, attributes.columns, strict=True)), len(weights))
    for term in model.terms:
        i = attributes.names.index(term.name)
        assert isinstance(term, Steps)
        if attributes.predictors[i].level_z is not None or (_turns(term) and i not in stated):
            slopes[i] = np.nan
            continue
        z = attributes.predictors[i].matrix(attributes.columns[i])[:, 0]
        slopes[i] = -(weights * z) @ term.evaluate(batch) / (weights @ z**2) / model.scale.factor
    return slopes.round(12) + 0.0
