"""An updated model's reasons: its parent's codes, wording and method, with fresh baselines."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from scorewright.fit.checks import choice
from scorewright.fit.reason_settings import add_reasons
from scorewright.fit.training import Training
from scorewright.model import Charge, Curve, Model, Reason, Reasons


def with_inherited_reasons(model: Model, parent: Model, given: Any, X: Any, training: Training) -> Model:
    """Give each new term its own code, measure the baselines again, and apply the user's settings."""
    sloped = any(isinstance(term, Curve) for term in model.terms)
    usual = Reasons("mean" if sloped else "max", (), (), "above" if model.output == "prediction" else "below")
    table = model.reasons or parent.reasons or usual
    old = {term.name for term in parent.terms} if parent.reasons else set()
    new = [term.name for term in model.terms if term.name not in old]
    codes = {reason.code for reason in table.codes}
    table = replace(
        table,
        codes=(*table.codes, *(Reason(name, name) for name in new if name not in codes)),
        charges=(*table.charges, *(Charge(name, name, 0.0) for name in new)),
    )
    if isinstance(given, Mapping) and "adverse" in given:
        table = replace(table, adverse=choice(given["adverse"], "reasons: adverse", ("below", "above")))
        given = {key: value for key, value in given.items() if key != "adverse"}
    model, weights = replace(model, reasons=table), training.weights.values
    if given is None or isinstance(given, Mapping):
        given = dict(given or {})
        method = given.setdefault("method", table.method)
        if method == table.method == "cutoff":
            given = {"cutoff": table.cutoff, "band": table.band, **given}
        if method == table.method == "given":
            model, given["method"] = _with_given(model, parent, X, weights), None
    return add_reasons(model, given, training.frame.names, X, weights)


def _with_given(model: Model, parent: Model, X: Any, weights: Any) -> Model:
    """Keep an imported card's own baselines. One that was its feature's best points follows the new best."""
    now, before = (each.with_reasons("max", X=X, sample_weight=weights).reasons for each in (model, parent))
    assert model.reasons and now and before
    best = {charge.term: charge.baseline for charge in before.charges}
    charges = [
        fresh if best.get(charge.term, charge.baseline) == charge.baseline else charge
        for charge, fresh in zip(model.reasons.charges, now.charges, strict=True)
    ]
    return replace(model, reasons=replace(model.reasons, charges=charges))
