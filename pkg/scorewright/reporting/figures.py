"""What all plots share."""

import io
from collections.abc import Collection, Sequence

from matplotlib.figure import Figure

from scorewright.errors import SettingsError
from scorewright.model.display import printable
from scorewright.model.frame import suggestion

STYLE = {"font.size": 9, "text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


class ShownFigure(Figure):
    """A figure that shows itself in a notebook, without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def chosen(features: str | Sequence[str] | None, known: Collection[str], lacking: str) -> list[str]:
    """Give the names to plot, which are by default all that are known. `lacking` opens the error."""
    names = list(known) if features is None else [features] if isinstance(features, str) else list(features)
    for name in names:
        if name not in known:
            raise SettingsError(f"{lacking} {name!r}{suggestion(str(name), known)}.")
    return names


def short(text: str, width: int) -> str:
    """Give a label of at most `width` characters."""
    text = printable(text)
    return text if len(text) <= width else f"{text[: width - 1]}…"
