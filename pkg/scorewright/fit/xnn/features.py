"""Every column of the training data, either put on a lattice or set aside with a notice."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from scorewright._progress import track
from scorewright.data.infer import DateColumnError
from scorewright.fit.checks import number
from scorewright.fit.core.rows import bin_sums
from scorewright.fit.demands import Demands
from scorewright.fit.scorecard.feature import SetAside
from scorewright.fit.screening import leakage, not_a_feature
from scorewright.fit.training import Training
from scorewright.fit.xnn.book import Book, merge_rows
from scorewright.fit.xnn.lattice import Lattice, level_lattice, number_lattice
from scorewright.fit.xnn.shapes import Shape
from scorewright.model.columns import Column, Text
from scorewright.model.parts import Floats


@dataclass
class Features:
    """The lattices in order of name, the columns' values and positions, and what was noticed on the way."""

    lattices: list[Lattice] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    positions: dict[str, Floats] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def book(self, training: Training) -> tuple[Book, Floats]:
        """Give the distinct rows, and the number of observations in each."""
        copies = training.weight if training.weights.kind == "frequency" else np.ones(len(training.bad))
        return merge_rows(self.positions, training.bad, training.evidence, copies)


def read_features(
    training: Training, demands: Mapping[str, Demands], shapes: Mapping[str, Shape]
) -> Features:
    """Read the columns that are not excluded."""
    found, weight = Features(), training.evidence
    names = sorted(name for name in demands if not demands[name].exclude)
    for name in track(names, "Reading features", len(names)):
        try:
            lattice, column = _read(training, demands[name], shapes[name])
        except (SetAside, DateColumnError) as error:
            found.set_aside[name] = str(error) if isinstance(error, SetAside) else "it holds dates or times"
            found.notices.append(f"Column {name!r} is left out: {found.set_aside[name]}.")
            continue
        found.lattices.append(lattice)
        found.columns[name], found.positions[name] = column, lattice.locate(column)
        cells, size = lattice.axis.cells(column), lattice.axis.size
        totals, bads = (bin_sums(cells, values, size) for values in (weight, weight * training.bad))
        if leak := leakage(name, column, totals, bads, training):
            found.notices.append(leak)
    return found


def _read(training: Training, demands: Demands, shape: Shape) -> tuple[Lattice, Column]:
    spec, column = training.column(demands.name, demands.categorical)
    shaped = bool(shape) and "trend" in demands.stated
    if isinstance(column, Text) or demands.categorical or (spec.type == "boolean" and not shaped):
        if shaped:
            demands.refuse(
                f"a category has no order, so it cannot be {' '.join(shape.words)}. Remove the trend."
            )
        if not isinstance(column, Text) and np.isinf(column).any():
            demands.refuse("a category cannot have an infinite level. Replace it, or leave it empty.")
        lattice = level_lattice(spec, column, training.evidence)
    else:
        if not demands.stated and (why := not_a_feature(spec.name, column, training)):
            raise SetAside(why)
        what = f"Feature {spec.name!r} holds numbers, so each special code"
        special = tuple(sorted({number(code, what) for code in demands.special_codes}))
        lattice = number_lattice(spec, column, training.evidence, special, shape)
    if np.count_nonzero(lattice.mass) == 1:
        if lattice.mass[-1]:
            raise SetAside("it is empty")
        if len(np.unique(column.codes if isinstance(column, Text) else column)) == 1:
            raise SetAside("it is constant")
        raise SetAside(
            "its values are too close together" if len(lattice.knots) else "all its levels are rare"
        )
    return lattice, column
