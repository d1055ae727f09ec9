"""An estimator's `reasons` argument, applied to a model that may have dropped some of the features named."""

from collections.abc import Collection, Mapping
from typing import Any

from scorewright.errors import SettingsError
from scorewright.model import Model
from scorewright.model.frame import suggestion

_KEYS = ("method", "codes", "wording", "inquiries", "cutoff", "band")


def check_reasons(reasons: Any) -> dict[str, Any]:
    """Check the keys of a `reasons` argument, and give a copy."""
    if reasons is not None and not isinstance(reasons, Mapping):
        raise SettingsError(f"reasons must be a dict, such as {{'method': 'mean'}}; got {reasons!r}.")
    for key in reasons or ():
        if key not in _KEYS:
            raise SettingsError(
                f"reasons has no setting {key!r}{suggestion(key, _KEYS)}. It takes {', '.join(_KEYS)}."
            )
    return dict(reasons or {})


def add_reasons(model: Model, reasons: Any, columns: Collection[str], X: Any, sample_weight: Any) -> Model:
    """Give the model its reasons. Columns and pairs that it dropped are passed over; other names raise."""
    given = check_reasons(reasons)
    terms = {term.name for term in model.terms}

    def dropped(name: Any) -> bool:
        if not isinstance(name, str) or name in terms:
            return False
        halves = ((name[:i], name[i + 1 :]) for i, character in enumerate(name) if character == ":")
        return name in columns or any(first in columns and second in columns for first, second in halves)

    codes, wording, inquiries = given.get("codes"), given.get("wording"), given.get("inquiries")
    codes = codes if isinstance(codes, Mapping) else {}
    if codes:
        given["codes"] = {name: code for name, code in codes.items() if not dropped(name)}
    if isinstance(wording, Mapping):
        used = [code for name, code in codes.items() if not dropped(name)]
        given["wording"] = {
            code: text
            for code, text in wording.items()
            if code in used or not (dropped(code) or code in codes.values())
        }
    if inquiries is not None:
        names = inquiries if isinstance(inquiries, list | tuple | set) else [inquiries]
        given["inquiries"] = [name for name in names if not dropped(name)]
    return model.with_reasons(X=X, sample_weight=sample_weight, **given)
