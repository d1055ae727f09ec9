"""One fit from start to finish: settings and training data in, a Model with concepts out."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from scorewright._progress import report
from scorewright._version import __version__
from scorewright.errors import SettingsError
from scorewright.fit.pmec import card, reading
from scorewright.fit.pmec.attributes import Predictor
from scorewright.fit.pmec.concepts import Group, constraints, form_groups
from scorewright.fit.pmec.factors import analyse
from scorewright.fit.pmec.logistic import logistic_model
from scorewright.fit.pmec.neural import neural_model
from scorewright.fit.pmec.reading import Attributes
from scorewright.fit.pmec.record import record
from scorewright.fit.pmec.settings import Settings
from scorewright.fit.training import Training
from scorewright.model import Attribute, Charge, Concept, Model, Network, Reason, Reasons
from scorewright.model.axes import Level


class Fitted(NamedTuple):
    """The model, and the attributes and concepts that it was made from."""

    model: Model
    predictors: list[Predictor]
    groups: list[Group]


def fit_pmec(settings: Settings, training: Training, arguments: Sequence[Any]) -> Fitted:
    """Give the model, whose reasons are its concepts. `arguments` are those of `fit`."""
    attributes = reading.read_attributes(training, settings)
    _require_usable(settings, attributes)
    names, rng = attributes.names, np.random.default_rng(settings.seed)
    report("Finding factors", 0)
    factors = analyse(attributes.design, settings.n_factors, settings.rotation, settings.min_loading, rng)
    observed = card.stated_trends(attributes, settings)
    groups = form_groups(
        names, factors.loadings, observed, settings.min_loading, settings.concepts, settings.trends
    )
    best = {
        names[i]: attributes.predictors[i].ends[int(group.riskward[i] < 0)]
        for group in groups
        for i in group.members
    }
    order = [i for group in groups for i in group.members]
    slopes = None
    if settings.base == "scorecard":
        model, slopes = card.fit_card(attributes, groups, settings, arguments)
        best = card.best_in_card(model, attributes, best)
    elif settings.base == "logistic":
        model, slopes = logistic_model(attributes, order, constraints(groups), settings)
    else:
        model = neural_model(attributes, order, constraints(groups), settings, rng)
    for predictor in attributes.predictors:
        if (name := predictor.name) in settings.best:
            best[name] = reading.given_best(predictor, settings.demands[name], settings.best[name])
    details, doubts = record(attributes, factors, groups, slopes, settings)
    notices = [f"Column {name!r} is left out: {why}." for name, why in attributes.set_aside.items()]
    notices += model.provenance.warnings if settings.card else reading.leaks(attributes, training)
    libraries = ["numpy", "scipy", *["factor-analyzer"] * bool(factors.loadings.size)]
    libraries += ["keras"] * (settings.base == "neural")
    provenance = replace(
        model.provenance,
        maker="PMEC",
        data=training.sample(attributes.as_given),
        settings=settings.record,
        versions={
            "scorewright": __version__,
            **model.provenance.versions,
            **{n: version(n) for n in libraries},
        },
        warnings=(*notices, *doubts),
        details={**model.provenance.details, **details, "set_aside": attributes.set_aside},
    )
    model = replace(model, reasons=_reasons(model, names, groups, best), provenance=provenance)
    return Fitted(model.with_reasons("max"), attributes.predictors, groups)


def _require_usable(settings: Settings, attributes: Attributes) -> None:
    size = len(attributes.names)
    if settings.n_factors and settings.n_factors >= size:
        raise SettingsError(
            f"n_factors must be below the number of attributes, {size}; got {settings.n_factors}. "
            "Lower it, or leave it out for parallel analysis."
        )
    listed = [[given] if isinstance(given, str) else given for given in settings.concepts.values()]
    for name in (name for names in (*listed, settings.trends) for name in names):
        if name in settings.demands and name not in attributes.names:
            why = attributes.set_aside.get(name, "it is excluded")
            settings.demands[name].refuse(f"it is named in concepts or trends, but {why}. Remove it there.")
    for predictor in attributes.predictors:
        if predictor.level_z is not None and predictor.name in settings.trends:
            settings.demands[predictor.name].refuse("it is a category, which has no trend. Remove the trend.")


def _reasons(
    model: Model, names: Sequence[str], groups: Sequence[Group], best: Mapping[str, Level | None]
) -> Reasons:
    """Give the reason table of the attributes that the model reads, as yet without baselines."""
    read = {spec.name for spec in model.inputs}
    network = next((term.name for term in model.terms if isinstance(term, Network)), None)
    concepts = []
    for group in groups:
        members = [(names[i], float(group.loadings[i])) for i in group.members if names[i] in read]
        if members:
            held = tuple(Attribute(name, round(loading, 6), best[name]) for name, loading in members)
            concepts.append(Concept(group.name, group.name, held))
    return Reasons(
        "max",
        tuple(Reason(concept.code, concept.name) for concept in concepts),
        tuple(Charge(a.name, c.code, 0.0, network=network) for c in concepts for a in c.attributes),
        concepts=tuple(concepts),
    )
