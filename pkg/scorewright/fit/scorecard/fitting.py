"""One fit from start to finish: settings and training data in, a Model out."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from scorewright._version import __version__
from scorewright.errors import SettingsError
from scorewright.fit.checks import choice, seed_of, truth, whole
from scorewright.fit.classifier import read_scale, recorded
from scorewright.fit.core.logistic import null_log_likelihood
from scorewright.fit.core.threads import threads
from scorewright.fit.demands import Demands, read_demands
from scorewright.fit.reason_settings import check_reasons
from scorewright.fit.scorecard.candidates import find_candidates
from scorewright.fit.scorecard.methods import CRITERIA, METHODS, Chooser
from scorewright.fit.scorecard.terms import Terms
from scorewright.fit.training import Training
from scorewright.model import Intervals, Model, Provenance, Scale, Steps


class Edit(NamedTuple):
    """A fitted model, and new settings for some of its features."""

    parent: Model
    changes: Mapping[str, Mapping[str, Any]]


def fit_card(settings: Mapping[str, Any], training: Training, edit: Edit | None) -> tuple[Model, Chooser]:
    """Give the model, as yet without reasons, and what chose it."""
    scale = _check_settings(settings)
    demands = read_demands(settings, training.frame.names)
    if edit:
        training.frame.require(spec.name for spec in edit.parent.inputs if spec.name not in edit.changes)
        demands = {
            name: own if name in edit.changes else _held(own, edit.parent) for name, own in demands.items()
        }
    with threads(settings["n_jobs"], len(training.bad)):
        candidates = find_candidates(training, demands)
        chooser = Chooser(candidates, settings)
        estimate = chooser.choose()
        built = Terms(estimate, candidates, training, scale, settings["round_points"])
        terms, uncertainty = built.terms(), built.uncertainty()
        used = dict.fromkeys(axis.input for term in terms for axis in term.axes)
        sample = training.sample(candidates.columns[name] for name in sorted(used))
    specs = {feature.name: feature.spec for feature in candidates.features}
    notices = [*candidates.notices, *built.notices]
    if not terms:
        notices.append("No feature earns a place in the card, so every row gets the same score.")
    details = {
        "log_likelihood": estimate.value(0),
        "null_log_likelihood": null_log_likelihood(estimate.rows),
        "parameters": estimate.parameters,
        "aic": -2 * estimate.value(1),
        "bic": -2 * estimate.value(np.log(training.weights.effective_rows) / 2),
        "dropped": sorted(demands.keys() - used.keys() - candidates.set_aside.keys()),
        "set_aside": candidates.set_aside,
    }
    if chooser.history:
        details["criterion_by_epoch"] = [epoch.criterion for epoch in chooser.history]
    if edit:
        earlier = edit.parent.provenance.details.get("edits", ())
        details["edits"] = [*earlier, {"parent": edit.parent.fingerprint, "features": edit.changes}]
    libraries = ["numpy", "scipy", *(["keras"] if chooser.history else [])]
    provenance = Provenance(
        maker="Scorecard",
        data=sample,
        settings=recorded(settings, "n_jobs"),
        versions={"scorewright": __version__, **{library: version(library) for library in libraries}},
        uncertainty=uncertainty,
        parent=edit.parent.fingerprint if edit else None,
        warnings=tuple(notices),
        details=details,
    )
    inputs = tuple(specs[name] for name in used)
    return Model(inputs, tuple(terms), float(built.base), scale, provenance=provenance), chooser


def _check_settings(settings: Mapping[str, Any]) -> Scale:
    choice(settings["method"], "method", METHODS)
    choice(settings["criterion"], "criterion", CRITERIA)
    whole(settings["max_interactions"], "max_interactions")
    whole(settings["epochs"], "epochs", 1)
    truth(settings["polish"], "polish")
    truth(settings["round_points"], "round_points")
    check_reasons(settings["reasons"])
    if settings["max_features"] is not None:
        whole(settings["max_features"], "max_features", 1)
    if not isinstance(settings["random_state"], np.random.RandomState | None):
        seed_of(settings["random_state"])
    jobs = settings["n_jobs"]
    if jobs is not None and (not isinstance(jobs, Integral) or jobs == 0):
        raise SettingsError(f"n_jobs must be None, a number of threads, or -1 for all; got {jobs!r}.")
    return read_scale(settings)


def _held(demands: Demands, parent: Model) -> Demands:
    """Hold a feature to the bins that it has in a model, or keep it out if the model does not read it."""
    if all(spec.name != demands.name for spec in parent.inputs):
        return replace(demands, exclude=True)
    for term in parent.terms:
        if isinstance(term, Steps) and term.name == demands.name:
            if isinstance(term.axis, Intervals):
                return replace(demands, cuts=term.axis.cuts, held=True)
            return replace(demands, groups=term.axis.groups, held=True)
    return demands
