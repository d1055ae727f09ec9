"""Credit scorecards that compile to SQL, with reasons, and a proof that the SQL is the model."""

import importlib
from typing import TYPE_CHECKING, Any

from scorewright._version import __version__
from scorewright.errors import ScorewrightError, ScorewrightWarning

if TYPE_CHECKING:
    from scorewright.exchange import export_model, import_model
    from scorewright.fit.bayes import BayesianUpdate
    from scorewright.fit.pmec import PMEC
    from scorewright.fit.scorecard import Scorecard
    from scorewright.model import Model, load
    from scorewright.sql import deploy, verify

__all__ = [
    "PMEC",
    "BayesianUpdate",
    "Model",
    "Scorecard",
    "ScorewrightError",
    "ScorewrightWarning",
    "__version__",
    "deploy",
    "export_model",
    "import_model",
    "load",
    "verify",
]

# Names load on first use, so that `scorewright --help` starts at once and scoring imports no fitter.
_HOMES = {
    "BayesianUpdate": "fit.bayes",
    "Model": "model",
    "PMEC": "fit.pmec",
    "Scorecard": "fit.scorecard",
    "deploy": "sql",
    "export_model": "exchange",
    "import_model": "exchange",
    "load": "model",
    "verify": "sql",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scorewright' has no attribute {name!r}")
    return getattr(importlib.import_module(f"scorewright.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
