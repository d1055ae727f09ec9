"""Credit scorecards that compile to SQL, with reasons, and a proof that the SQL is the model."""

import importlib
from typing import TYPE_CHECKING, Any

from scorewright._version import __version__
from scorewright.errors import ScorewrightError, ScorewrightWarning

if TYPE_CHECKING:
    from scorewright.exchange import export_model, import_model
    from scorewright.fit.scorecard import Scorecard
    from scorewright.model import Model, load
    from scorewright.sql import verify

__all__ = [
    "Model",
    "Scorecard",
    "ScorewrightError",
    "ScorewrightWarning",
    "__version__",
    "export_model",
    "import_model",
    "load",
    "verify",
]

# Names load on first use, so that `scorewright --help` starts at once and scoring imports no fitter.
_HOMES = {
    "Model": "model",
    "Scorecard": "fit.scorecard",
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
