"""From loadings to concepts: their attributes, names and directions, and the constraints that follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scorewright.errors import SettingsError
from scorewright.fit.pmec.factors import homes
from scorewright.model.frame import suggestion
from scorewright.model.parts import Floats

SIGNS = {"increasing": 1, "decreasing": -1}


@dataclass(frozen=True)
class Group:
    """A concept, or a factor that leads no attribute.

    `members` are positions of attributes, the leading one first. `loadings` covers all attributes, and is
    positive for the leading one. `direction` is 1 if risk grows with the factor, and -1 if it falls.
    """

    name: str
    members: tuple[int, ...]
    loadings: Floats
    is_factor: bool
    direction: int = 1

    @property
    def trend(self) -> str:
        return "increasing" if self.direction > 0 else "decreasing"

    @property
    def riskward(self) -> Floats:
        """The members' loadings, signed so that risk grows along them, and 0 for other attributes."""
        inside = np.isin(np.arange(len(self.loadings)), self.members)
        return np.where(inside, self.direction * self.loadings, 0.0)


def constraints(groups: Sequence[Group]) -> Floats:
    """Give the directions in Z along which risk must not fall, as rows of unit length.

    A whole column of loadings is the paper's. The part of it in the concept is what a reason moves.
    """
    rows = [group.direction * group.loadings for group in groups if group.is_factor]
    matrix = np.unique([*rows, *(group.riskward for group in groups if group.members)], axis=0)
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def form_groups(
    names: Sequence[str],
    loadings: Floats,
    observed: Floats,
    least: float,
    concepts: Mapping[str, str | Sequence[str]],
    trends: Mapping[str, str],
) -> list[Group]:
    """Put each attribute in one concept. `observed` holds the covariance of each with being bad."""
    groups = _named(_partition(names, loadings, least, concepts), names, concepts)
    known = [*names, *(group.name for group in groups)]
    for name in trends:
        if name not in known:
            raise SettingsError(
                f"trends names {name!r}, which is no concept or attribute{suggestion(name, known)}."
            )
    return [_directed(group, names, observed, least, trends) for group in groups]


def _partition(
    names: Sequence[str], loadings: Floats, least: float, concepts: Mapping[str, str | Sequence[str]]
) -> list[Group]:
    strength, own = np.abs(loadings).round(9), np.eye(len(names))
    home = homes(loadings, least)
    lists = {
        name: tuple(map(names.index, listed))
        for name, listed in concepts.items()
        if not isinstance(listed, str)
    }
    free = [i for i in range(len(names)) if not any(i in members for members in lists.values())]
    groups = []
    for column, pattern in enumerate(loadings.T):
        members = sorted((i for i in free if home[i] == column), key=lambda i: -strength[i, column])
        groups.append(Group("", tuple(members), pattern, True))
    for name, listed in lists.items():
        if len(listed) == 1:
            groups.append(Group(name, listed, own[listed[0]], False))
            continue
        # The list takes over the factor that explains most of it, if it holds most of that factor.
        column = int(np.square(loadings[list(listed)]).sum(axis=0).argmax()) if loadings.size else -1
        if column >= 0 and 2 * (home[list(listed)] == column).sum() > (home == column).sum():
            groups[column] = Group(name, listed, loadings[:, column], True)
        else:
            pattern = np.zeros(len(names)) if column < 0 else loadings[:, column]
            groups.append(Group(name, listed, pattern * own[list(listed)].sum(axis=0), True))
    placed = {i for group in groups for i in group.members}
    return groups + [Group("", (i,), own[i], False) for i in range(len(names)) if i not in placed]


def _named(
    groups: list[Group], names: Sequence[str], concepts: Mapping[str, str | Sequence[str]]
) -> list[Group]:
    anchors = {names.index(anchor): name for name, anchor in concepts.items() if isinstance(anchor, str)}
    taken, named = {*names, *concepts}, []
    for number, group in enumerate(groups, 1):
        found = [i for i in group.members if i in anchors]
        if len(found) > 1:
            first, second = found[:2]
            raise SettingsError(
                f"{names[first]!r} and {names[second]!r} load on one factor, which cannot be both "
                f"{anchors[first]!r} and {anchors[second]!r}. To part them, list each concept's attributes."
            )
        name, members = group.name, group.members
        if found:
            name, members = anchors[found[0]], tuple(dict.fromkeys([*found, *members]))
        elif not name and len(members) == 1:
            name = names[members[0]]
        elif not name:
            name = f"{names[members[0]]} group" if members else f"factor {number}"
            while name in taken:
                name += "_"
        taken.add(name)
        named.append(replace(group, name=name, members=members))
    return named


def _directed(
    group: Group, names: Sequence[str], observed: Floats, least: float, trends: Mapping[str, str]
) -> Group:
    """Give a group its direction: the user's, or else the one that its attributes show in the data."""
    loadings = group.loadings.copy()
    members = list(group.members) or [int(np.abs(loadings).argmax())]
    stated = [(i, names[i]) for i in group.members if names[i] in trends]
    stated += [(members[0], group.name)] * (group.name in trends)
    weak = [i for i in group.members if abs(loadings[i]) < least - 1e-9]
    strong = [i for i in group.members if i not in weak] if group.members else list(range(len(names)))
    wanted = {SIGNS[trends[name]] * _sign(loadings[i]): name for i, name in stated if i not in weak}
    if len(wanted) > 1:
        raise SettingsError(
            f"The trends of {wanted[1]!r} and {wanted[-1]!r} contradict each other, as they move together in "
            f"the concept {group.name!r}. Drop one trend, or part them with concepts."
        )
    direction = next(iter(wanted), _sign(float(loadings[strong] @ observed[strong])))
    # The sign of a weak loading is noise, so an attribute that was placed by hand follows its own trend.
    own = {i: SIGNS[trends[name]] for i, name in stated}
    for i in weak:
        loadings[i] = least * direction * own.get(i, _sign(observed[i]))
    lead = _sign(loadings[members[0]])
    return replace(group, loadings=lead * loadings + 0.0, direction=lead * direction)


def _sign(value: float) -> int:
    return -1 if value < 0 else 1
