"""The points scale: how a score and a probability of default follow from each other."""

import math

import numpy as np

from scorewright.model.parts import Floats, Part, require, require_amounts

# The log-odds are held within this size, where exp() neither overflows nor underflows in any engine.
LOGIT_LIMIT = 700.0


class Scale(Part, frozen=True):
    """`base_score` points mean good-to-bad odds of `base_odds`, and `pdo` more points double the odds."""

    base_score: float
    base_odds: float
    pdo: float

    def check(self) -> None:
        require_amounts((self.base_score, self.base_odds, self.pdo), 3, "base_score, base_odds and pdo")
        require(self.base_odds > 0, f"base_odds must be above 0; got {self.base_odds!r}.")
        require(self.pdo > 0, f"pdo must be above 0; got {self.pdo!r}.")

    @property
    def factor(self) -> float:
        """Points for one unit of log-odds."""
        return self.pdo / math.log(2)

    @property
    def offset(self) -> float:
        """The score at even odds."""
        return self.base_score - self.factor * math.log(self.base_odds)

    def pd(self, score: np.ndarray) -> Floats:
        """Give `1 / (1 + exp((score - offset) / factor))`."""
        return 1 / (1 + np.exp(((score - self.offset) / self.factor).clip(-LOGIT_LIMIT, LOGIT_LIMIT)))
