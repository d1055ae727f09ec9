"""The cross-check from start to finish."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scorewright._progress import track
from scorewright._version import __version__
from scorewright.crosschecks import auc, bins, factors, gam, glm, posterior
from scorewright.crosschecks.case import Case, is_trained, read_scored
from scorewright.crosschecks.findings import Findings
from scorewright.crosschecks.result import Crosscheck
from scorewright.crosschecks.session import RError, Session
from scorewright.data.target import UnknownBadLabelError
from scorewright.errors import DataError, SettingsError
from scorewright.fit.checks import choice, seed_of
from scorewright.model import Model

# Each group of checks, and the packages that it needs in R.
GROUPS = {
    "bins": (),
    "glm": (),
    "gam": ("mgcv",),
    "factors": ("psych", "GPArotation"),
    "auc": ("pROC",),
    "posterior": ("MCMCpack", "coda"),
}


def crosscheck(
    model: Any,
    X: Any,
    y: Any,
    sample_weight: Any = None,
    *,
    bad: Any = None,
    weight_kind: str = "auto",
    prior: Any = None,
    challenger: Any = None,
    checks: str | Sequence[str] | None = None,
    random_state: int | None = 0,
) -> Crosscheck:
    """Refit a model in R, and compare: with glm, mgcv's gam, factanal, psych, pROC and MCMCpack.

    It needs R, and the ``r`` extra.

    Parameters
    ----------
    model : Model or fitted estimator
    X, y, sample_weight
        The rows that the model was fitted on. On other rows, fewer checks apply.
    bad, weight_kind
        As for `Scorecard`. By default, as when the model was fitted.
    prior : Model, fitted estimator, path or DataFrame, optional
        For a Bayesian update, the prior that it was given. A fitted `BayesianUpdate` supplies its own.
    challenger : Model, fitted estimator or array of PDs, optional
        The other side of DeLong's test. By default it is the model's own score, cut at its median.
    checks : str or list of str, optional
        Some of "bins", "glm", "gam", "factors", "auc" and "posterior". By default, all that suit the model.
    random_state : int
        The seed of R's chains, and of the sample that is refitted where the data is large.

    Returns
    -------
    Crosscheck
        With ``ok``, ``verdict``, ``table()``, ``details``, ``plot()`` and ``save(path)``. Print it.

    Examples
    --------
    ::

        card = sw.Scorecard().fit(X, y)
        result = sw.crosscheck(card, X, y)
        assert result.ok
        result.save("crosscheck.json")
    """
    prior = getattr(model, "prior_", None) if prior is None else prior
    model = getattr(model, "model_", model)
    if not isinstance(model, Model):
        raise SettingsError(f"Expected a Model or a fitted estimator; got a {type(model).__name__}.")
    sample, seed = model.provenance.data, seed_of(random_state)
    if sample and sample_weight is not None and weight_kind == "auto" and sample.weight_kind == "sampling":
        weight_kind = "sampling"
    try:
        rows, scored = read_scored(model, X, y, sample_weight, bad, weight_kind)
    except UnknownBadLabelError:
        if not sample or sample.bad is None:
            raise
        rows, scored = read_scored(model, X, y, sample_weight, sample.bad, weight_kind)
    if scored.y.min() == scored.y.max():
        raise DataError("Every row has the same outcome, so R has nothing to refit. Give other rows.")
    runners: dict[str, Callable[[Case, Findings], None]] = {
        "bins": bins.check,
        "glm": glm.check,
        "gam": gam.check,
        "factors": factors.check,
        "auc": partial(auc.check, other=auc.read_challenger(challenger, X, rows)),
        "posterior": partial(posterior.check, prior=posterior.read_parent(model, prior)),
    }
    groups = _groups(checks, model)
    case = Case(model, rows, scored, is_trained(model, rows), Session(seed), seed)
    case.r.require(package for group in groups for package in GROUPS[group])
    if model.provenance.maker == "PMEC":
        case = replace(case, trained=factors.is_trained(case))
    found = Findings()
    for found.group in track(groups, "Refitting in R", len(groups)):
        try:
            runners[found.group](case, found)
        except RError as error:
            found.skip("equal", "the rest", str(error))
    return Crosscheck(
        model.fingerprint,
        scored.batch.size,
        case.trained,
        {**case.r.versions, "scorewright": __version__},
        "Prediction" if rows.linear else "Log-odds of bad",
        tuple(found.checks),
        found.tables,
        tuple(found.overlays),
    )


def _groups(checks: Any, model: Model) -> list[str]:
    maker = model.provenance.maker
    needs = {
        "factors": "" if maker == "PMEC" else "a PMEC model",
        "auc": "" if model.output == "score" else "a model that gives a score",
        "posterior": "" if maker == "BayesianUpdate" else "a Bayesian update",
    }
    if checks is None:
        return [group for group in GROUPS if not needs.get(group)]
    wanted = list(checks) if isinstance(checks, list | tuple | set) and checks else [checks]
    for group in wanted:
        if needed := needs.get(choice(group, "Each check", list(GROUPS))):
            raise SettingsError(f"The check {group!r} is for {needed}, which this is not. Leave it out.")
    return [group for group in GROUPS if group in wanted]
