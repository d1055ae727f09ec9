"""Models to and from other formats: PMML scorecards, and points tables in CSV or Excel."""

from scorewright.exchange.formats import export_model, import_model

__all__ = ["export_model", "import_model"]
