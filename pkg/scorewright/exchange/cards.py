"""What every format shares: points for cases that a card leaves out, and reason codes cell by cell."""

import math
from collections.abc import Sequence

from scorewright.model import Charge, Model, Term
from scorewright.model.parts import number_text, require

# The code of a bin that gives no reason.
NO_REASON = "(no reason)"
_SHOWN = 6


def neutral_points(points: Sequence[float]) -> float:
    """Give the plain average of a feature's points, as a whole number if they all are."""
    mean = math.fsum(points) / len(points)
    return math.floor(mean + 0.5) if all(float(value).is_integer() for value in points) else round(mean, 6)


def fallback_notice(gaps: dict[str, tuple[Sequence[str], float]]) -> list[str]:
    """State, in at most one notice, each feature's uncovered cases and the points that they get."""
    parts = [
        f"{name!r} gets {number_text(points)} for {listing(cases)}" for name, (cases, points) in gaps.items()
    ]
    lead = "Cases that the card does not score get a flag, and the average of their feature's points"
    return [f"{lead}: {'; '.join(parts)}."] if parts else []


def listing(items: Sequence[str]) -> str:
    """Join the first few items, and count the rest."""
    return ", ".join(items[:_SHOWN]) + (f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else "")


def charges_of(name: str, codes: Sequence[str | None], baseline: float) -> list[Charge]:
    """Charge a term to the reason code of each of its cells. A cell with no code gives no reason."""
    if codes[0] and len(set(codes)) == 1:
        return [Charge(name, codes[0], baseline)]
    return [
        Charge(name, code, baseline, tuple(cell for cell, own in enumerate(codes) if own == code))
        for code in dict.fromkeys(codes)
        if code
    ]


def codes_of(model: Model, term: Term, size: int) -> tuple[list[str | None], float | None]:
    """Give the reason code of each of a term's cells, and its baseline."""
    charges = (
        [charge for charge in model.reasons.charges if charge.term == term.name] if model.reasons else []
    )
    require(
        len({charge.baseline for charge in charges}) <= 1,
        f"Cannot export {term.name!r}: its bins have different baselines, and a card has one for a feature.",
    )
    codes: list[str | None] = [None] * size
    for charge in charges:
        for cell in charge.cells or range(size):
            codes[cell] = charge.code
    return codes, charges[0].baseline if charges else None
