"""`distill`: split the rows, find the smallest model that meets the tolerance, and measure it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

from scorewright._progress import report
from scorewright._version import __version__
from scorewright.assess.population.baseline import with_baseline
from scorewright.data.target import read_target, read_weights, require_aligned
from scorewright.errors import DataError, ScorewrightWarning, SettingsError
from scorewright.fit.checks import between, small_seed, truth, whole
from scorewright.fit.classifier import recorded
from scorewright.fit.core.threads import threads
from scorewright.fit.distill import sources, tables
from scorewright.fit.distill.fidelity import fidelity, percentile_99, unit_of
from scorewright.fit.distill.job import Job, Simplifier
from scorewright.fit.training import as_table
from scorewright.model import Model, Network, Provenance
from scorewright.model.columns import Column, Text
from scorewright.model.frame import Frame
from scorewright.model.scoring import read_inputs
from scorewright.model.terms import Batch

_TOLERANCE, _STEP_TOLERANCE, _STEP_BINS = 0.02, 0.25, 10
# The rows that choose the knots aim at this part of the tolerance, so that other rows meet it too.
_MARGIN = 0.7
# Where the tolerance is out of reach, this much more than the least error buys a smaller model.
_SLACK = 1.05
# Prices are searched between these powers of ten, times the square of the error aimed at.
_POWERS, _HALVINGS = (-7.0, 0.0), 8
_FEWEST_ROWS, _MOST_ROWS = 20, 40_000
# Details that describe how the teacher was trained, and not the distilled model.
_TEACHERS_OWN = ("history", "baseline", "ridges", "deviation_head")


def distill(
    model: Any,
    X: Any,
    y: Any = None,
    sample_weight: Any = None,
    *,
    tolerance: float | None = None,
    steps: bool = False,
    max_bins: int | None = None,
    max_interactions: int = 10,
    holdout: float = 0.25,
    bad: Any = None,
    random_state: int | None = 0,
) -> Model:
    """Give a smaller model that follows a fitted one: curves with few knots, or an ordinary scorecard.

    Parameters
    ----------
    model : fitted estimator or Model
        The teacher, of any kind.
    X : DataFrame
        Applications like those that will be scored. They need no outcomes.
    y : optional
        Their outcomes, 1 for bad. These serve only to measure the Gini that is lost.
    tolerance : float, optional
        The error in log-odds that 99% of rows must stay within: 0.02, or 0.25 with `steps` or data sources.
        For a model with no scale it is in the units of the output. A warning says so if it is not met.
    steps : bool
        Whether to give steps with whole points, in place of curves.
    max_bins : int, optional
        The most pieces of a feature: no limit, or 10 with `steps`.
    max_interactions : int
        The most pairs that stand in for a network which mixes all its features. An xNN keeps its own.
    holdout : float
        The share of the rows that is kept from the fit, to measure it.
    sample_weight, bad, random_state
        As for an estimator.

    Returns
    -------
    Model
        Its ``provenance.details["fidelity"]`` holds the errors on the held-out rows.

    Examples
    --------
    >>> import scorewright as sw
    >>> from scorewright.model import Curve, Input, Intervals
    >>> line = Curve("x", Intervals("x", [0, 1, 2]), [0, 0, 5, 10, 0], [0, 5, 5, 0])
    >>> small = sw.distill(sw.Model([Input("x")], [line]), {"x": [0, 0.5, 1, 2] * 10})
    >>> small.terms[0].axis.cuts, small.provenance.details["fidelity"]["met"]
    ((0.0, 2.0), True)
    """
    teacher, X = _teacher(model, X)
    steps = truth(steps, "steps")
    tolerance = (
        (_STEP_TOLERANCE if steps or teacher.sources else _TOLERANCE) if tolerance is None else tolerance
    )
    max_bins = _STEP_BINS if steps and max_bins is None else max_bins
    settings: dict[str, Any] = {
        "tolerance": between(1e-12, 1e12)(tolerance, "tolerance"),
        "steps": steps,
        "max_bins": None if max_bins is None else whole(max_bins, "max_bins", 1),
        "max_interactions": whole(max_interactions, "max_interactions"),
        "holdout": between(0.05, 0.9)(holdout, "holdout"),
    }
    frame, seed = Frame(X), small_seed(random_state)
    columns = read_inputs(teacher, frame)
    require_aligned(X, {"target": y, "sample weight": sample_weight})
    weights, outcome = read_weights(sample_weight, len(frame)), _outcome(teacher, y, len(frame), bad)
    fitting, held = _split(weights.values, holdout, seed)
    rows, share = {name: column[fitting] for name, column in columns.items()}, weights.values[fitting]
    job = Job(
        _table(rows, len(fitting)),
        Batch(rows, len(fitting)),
        share / share.sum(),
        unit_of(teacher),
        steps,
        settings["max_bins"],
        max_interactions,
        seed,
    )
    with threads(1, 0):
        student = _smallest(_simplifier(teacher, job), teacher, job, _MARGIN * tolerance)
    others = _table({name: column[held] for name, column in columns.items()}, len(held))
    found = fidelity(
        teacher, student, others, weights.values[held], None if outcome is None else outcome[held]
    )
    found |= {"tolerance": tolerance, "met": found["error_p99"] <= tolerance}
    notices = [] if found["met"] else [_shortfall(found, teacher, student, job)]
    for notice in notices:
        warnings.warn(notice, ScorewrightWarning, stacklevel=2)
    before = teacher.provenance
    details = {key: value for key, value in before.details.items() if key not in _TEACHERS_OWN}
    if not set(details.get("importance", ())) <= {term.name for term in student.terms}:
        details = {key: value for key, value in details.items() if key not in ("importance", "projections")}
    if steps and "shapes" in details:  # steps have a direction, but no curvature
        directions = {
            name: [w for w in words if w.endswith("creasing")] for name, words in details["shapes"].items()
        }
        details["shapes"] = {name: words for name, words in directions.items() if words}
    if teacher.sources:
        bads = None if outcome is None else outcome[held]
        details["fidelity_by_combination"] = sources.by_combination(
            teacher, student, others, weights.values[held], bads
        )
    provenance = Provenance(
        maker="distill",
        data=before.data,
        settings=settings | recorded({"random_state": random_state}),
        versions={**before.versions, "scorewright": __version__},
        parent=teacher.fingerprint,
        warnings=(*before.warnings, *notices),
        details=details | {"teacher": before.maker, "fidelity": found},
    )
    return with_baseline(replace(student, provenance=provenance), X, outcome, weights)


def _simplifier(teacher: Model, job: Job) -> Simplifier:
    return (sources if teacher.sources else tables).simplifier(teacher, job)


def _smallest(simplify: Simplifier, teacher: Model, job: Job, aim: float) -> Model:
    """Find the highest price of a knot at which the error stays within `aim`."""
    wanted = teacher.predict(job.X, reasons=0)[teacher.output].to_numpy()

    def error(model: Model) -> float:
        scores = model.predict(job.X, reasons=0)[model.output].to_numpy()
        return percentile_99(np.abs(scores - wanted) / job.unit, job.weight)

    best, (low, high) = simplify(0.0), _POWERS
    aim = max(aim, _SLACK * error(best))
    for done in range(_HALVINGS):
        report("Choosing knots", done, _HALVINGS)
        power = (low + high) / 2
        if error(model := simplify(aim**2 * 10**power)) <= aim:
            best, low = model, power
        else:
            high = power
    return best


def _teacher(given: Any, X: Any) -> tuple[Model, Any]:
    """Give the model, and the data with the names that an estimator knows its columns by."""
    model = getattr(given, "model_", given)
    if not isinstance(model, Model):
        raise SettingsError(
            f"Expected a Model or a fitted scorewright estimator; got a {type(given).__name__}. "
            "Fit it first, or read a saved model with sw.load."
        )
    return model, as_table(X, getattr(given, "_names", None))


def _outcome(teacher: Model, y: Any, size: int, bad: Any) -> Any:
    if y is None or teacher.output != "score":
        return None
    sample = teacher.provenance.data
    if bad is None and sample and sample.bad in set(map(str, pd.unique(np.ravel(y)))):
        bad = sample.bad
    return read_target(y, size, bad).y


def _table(columns: dict[str, Column], size: int) -> pd.DataFrame:
    values = {name: c.values() if isinstance(c, Text) else c for name, c in columns.items()}
    return pd.DataFrame(values, index=pd.RangeIndex(size))


def _split(weight: np.ndarray, holdout: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(weight))
    if len(rows) < _FEWEST_ROWS:
        raise DataError(
            f"Distilling needs at least {_FEWEST_ROWS} rows, to fit on and to hold out; got {len(rows)}. "
            "Pass the training rows, or recent applications."
        )
    count = round(holdout * len(rows))
    return np.sort(rows[count:][:_MOST_ROWS]), np.sort(rows[:count][:_MOST_ROWS])


def _shortfall(found: dict[str, Any], teacher: Model, student: Model, job: Job) -> str:
    before, after = (sum(isinstance(term, Network) for term in model.terms) for model in (teacher, student))
    if before > after and teacher.sources:
        remedy = "Shapes by source miss some of this network. See the fidelity by combination, or deploy it."
    elif before > after:
        remedy = "Curves and pairs miss some of this network. Raise max_interactions, or deploy it as it is."
    elif job.steps:
        remedy = "Raise max_bins, or distil to curves, without steps."
    else:
        remedy = "Raise max_bins." if job.max_bins else "Distil on more rows, or deploy the model as it is."
    return (
        f"The tolerance of {found['tolerance']:g} is not met: on held-out rows the 99th percentile of the "
        f"error is {found['error_p99']:.3g}. {remedy}"
    )
