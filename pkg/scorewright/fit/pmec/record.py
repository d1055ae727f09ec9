"""What a model's file records of its factor analysis, and the warnings that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from scorewright.fit.pmec.concepts import Group
from scorewright.fit.pmec.diagnostics import VIF_LIMIT, diagnose
from scorewright.fit.pmec.factors import Factors
from scorewright.fit.pmec.reading import Attributes
from scorewright.fit.pmec.settings import Settings
from scorewright.model.parts import Floats


def record(
    attributes: Attributes,
    factors: Factors,
    groups: Sequence[Group],
    slopes: Floats | None,
    settings: Settings,
) -> tuple[dict[str, Any], list[str]]:
    """Give the details for the provenance, and warnings. `slopes` are those of an additive base on each Z."""
    found = diagnose(factors, float(attributes.design.weight.sum()))
    vifs = {group.name: vif for group, vif in zip(groups, found.by_factor["vif"], strict=False)}
    home = {i: group.name for group in groups for i in group.members}
    by_attribute = {
        "attribute": attributes.names,
        "concept": [home[i] for i in sorted(home)],
        **found.by_attribute,
    }
    by_concept: dict[str, Any] = {
        "concept": [group.name for group in groups],
        "attributes": [len(group.members) for group in groups],
        "trend": [group.trend for group in groups],
        **{key: [*values, *[None] * (len(groups) - len(vifs))] for key, values in found.by_factor.items()},
    }
    doubts = list(_doubts(vifs, settings.n_factors))
    if slopes is not None:
        by_attribute["coefficient"] = slopes
        slopes = np.nan_to_num(slopes)
        along = [g.direction * g.riskward if settings.card else g.loadings for g in groups]
        by_concept["slope"] = (np.array(along) @ slopes).round(12) + 0.0
        doubts += [
            f"The card's points go against the trend of the concept {group.name!r}, through the trends "
            "given to its attributes. Change those, or the concept's."
            for group in groups
            if group.riskward @ slopes < -1e-9
        ]
    details = {
        "factor_analysis": {"factors": len(vifs), **found.overall},
        "attributes": by_attribute,
        "concepts": by_concept,
        "loadings": {group.name: group.loadings for group in groups if group.is_factor},
    }
    return _without_nan(details), doubts


def _doubts(vifs: Mapping[str, float], asked: int | None) -> Iterator[str]:
    if asked and len(vifs) < asked:
        yield f"The attributes' correlations hold only {len(vifs)} of the {asked} factors asked for."
    if high := [f"{name!r} ({vif:.1f})" for name, vif in vifs.items() if vif >= VIF_LIMIT]:
        yield (
            f"The VIF is {VIF_LIMIT:g} or more for {', '.join(high)}, so these factors do not move on their "
            "own. Use fewer factors, or an orthogonal rotation."
        )


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_without_nan(item) for item in value]
    return None if value != value else value
