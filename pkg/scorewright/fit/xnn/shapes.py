"""Shapes that a curve can be held to, as linear conditions on its values at the knots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scorewright.errors import SettingsError
from scorewright.fit.checks import choice
from scorewright.model.parts import Floats

_SLOPES = {"increasing": 1, "decreasing": -1}
_BENDS = {"convex": 1, "concave": -1}
_FREE = ("free", "auto")


@dataclass(frozen=True)
class Shape:
    """The sign of the slope of risk, and of its change. 0 is either."""

    slope: int = 0
    bend: int = 0

    def __bool__(self) -> bool:
        return bool(self.slope or self.bend)

    @property
    def words(self) -> list[str]:
        """The shape as a user gives it."""
        signs = ((_SLOPES, self.slope), (_BENDS, self.bend))
        return [word for words, wanted in signs for word, sign in words.items() if sign == wanted]

    def parts(self, knots: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """Write curves as sums of steps or of hinges, so that the shape holds if no amount is negative.

        Gives the parts by knot and part; the matrix that takes a curve's values to its amounts; and which
        amounts are held at 0 or above. All are but the first slope of a curve that may both rise and fall.
        """
        size = len(knots)
        rises = np.diff(np.eye(size), axis=0)
        held = np.ones(size - 1, dtype=bool)
        if not self.bend:
            return self.slope * np.tri(size, size - 1, -1), self.slope * rises, held
        # Hinges open away from the end at which the curve is flattest.
        mirrored = self.slope * self.bend < 0
        x = -knots[::-1] if mirrored else knots
        hinges = self.bend * np.maximum(x[:, None] - x[:-1], 0)
        amounts = self.bend * np.diff(rises / np.diff(x)[:, None], axis=0, prepend=0)
        held[0] = bool(self.slope)
        return (hinges[::-1], amounts[:, ::-1], held) if mirrored else (hinges, amounts, held)


def read_shape(given: Any, what: str) -> Shape:
    """Check a shape: a word, or two, such as "increasing concave"."""
    words = given.split() if isinstance(given, str) else given
    if not isinstance(words, list | tuple) or not words:
        words = [given]
    words = [choice(word, what, [*_SLOPES, *_BENDS, *_FREE]) for word in words]
    slopes, bends = ({signs[word] for word in words if word in signs} for signs in (_SLOPES, _BENDS))
    if len(slopes) > 1 or len(bends) > 1:
        raise SettingsError(f"{what} contradicts itself: {given!r}. Give one direction and one curvature.")
    return Shape(sum(slopes), sum(bends))
