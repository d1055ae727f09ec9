"""The score of each applicant as the sources arrive, one after another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scorewright.errors import SettingsError
from scorewright.fit.checks import choice
from scorewright.model import Model
from scorewright.model.columns import Text
from scorewright.model.frame import Frame
from scorewright.model.scoring import Scorer
from scorewright.model.sources import combinations


def arrivals(model: Model, X: Any, order: str | Sequence[str] | None, reasons: int) -> pd.DataFrame:
    """Score the rows after each source in `order`, as if those still to come were absent."""
    sources = {source.name: source for source in model.sources}
    order = list(sources) if order is None else [order] if isinstance(order, str) else list(order)
    for name in order:
        choice(name, "A source in order", list(sources))
    if not order or len(set(order)) < len(order):
        raise SettingsError(f"order must name one or more sources, each once; got {order!r}.")
    frame, levels = Frame(X), Scorer(model).levels
    specs = {spec.name: spec for spec in model.inputs}
    known = pd.DataFrame(np.nan, frame.index, list(specs))
    steps = []
    for source in (sources[name] for name in order):
        for name in {*source.inputs, *source.deciding}:
            column = frame.column(specs[name], levels[name])
            known[name] = column.values() if isinstance(column, Text) else column
        scored = model.predict(known, reasons)
        scored.insert(0, "combination", combinations(model, known).to_numpy())
        scored.insert(0, "source", source.name)
        steps.append(scored)
    return pd.concat(steps).iloc[np.arange(len(order) * len(frame)).reshape(len(order), -1).T.ravel()]
