"""Arguments and checks that several commands share."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from scorewright._files import PICTURE_SUFFIXES
from scorewright._limits import SETTINGS_BYTES, read_limited
from scorewright.errors import DataError, ScorewrightError, SettingsError

ModelPath = Annotated[Path, typer.Argument(metavar="MODEL.json", help="A saved model.", show_default=False)]
Keep = Annotated[
    list[str] | None,
    typer.Option(metavar="COL", help="A column to pass through, such as the key. Repeat it, or write A,B."),
]
ReasonCount = Annotated[int, typer.Option("--reasons", metavar="N", help="How many reasons to rank.")]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FEATURE=COL", help="The table's column for a feature. Repeat it."),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The CSV file's encoding, if not Unicode: cp1252, say.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The CSV file's decimal mark, if it does not show it.")
]


def split_names(values: list[str] | None, known: Collection[str] = ()) -> list[str]:
    """Give the names from a repeated option whose values may be lists. A `known` name keeps its commas."""
    parts = ([value] if value in known else map(str.strip, value.split(",")) for value in values or ())
    return list(dict.fromkeys(name for part in parts for name in part if name))


def column_map(values: list[str] | None) -> dict[str, str]:
    """Read the values of --column."""
    for value in values or ():
        if "=" not in value:
            raise SettingsError(f"--column takes FEATURE=COLUMN; got {value!r}.")
    return dict(value.rsplit("=", 1) for value in values or ())


def check_output(output: Path, *inputs: Path | None) -> None:
    """Before long work, refuse an output that has no folder, or that would replace one of the inputs."""
    if not output.parent.is_dir():
        raise SettingsError(f"Cannot write {output}: there is no folder {output.parent}. Create it.")
    if output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise SettingsError(f"Cannot write {output}: it is also an input. Give the output another name.")


def check_plot(plot: Path, output: Path | None, *inputs: Path | None) -> None:
    """Do the same for a picture that is written beside an `output`."""
    check_output(plot, *inputs)
    if plot.suffix.lower() not in PICTURE_SUFFIXES or (output and plot.resolve() == output.resolve()):
        raise SettingsError(
            f"Cannot write {plot}: it needs a name of its own that ends in .png, .svg or .pdf."
        )


def read_text(path: Path) -> str:
    """Read a file of settings or SQL, as an editor or a Windows shell saved it. Line ends are kept."""
    from scorewright.data.encodings import decode

    try:
        return decode(path, read_limited(path, SETTINGS_BYTES, SettingsError))[0]
    except OSError as error:
        raise SettingsError(f"The file cannot be read: {error.strerror}.") from None
    except DataError as error:
        raise SettingsError(f"{str(error).partition('.')[0]}. Save the file as UTF-8.") from None


@contextmanager
def naming(path: object, kind: type[ScorewrightError]) -> Iterator[None]:
    """Put the name of the file or table that caused them before errors of one kind."""
    try:
        yield
    except kind as error:
        if path is None:
            raise
        raise ScorewrightError(f"{path}: {error}") from error
