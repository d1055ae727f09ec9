"""`scorewright score`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from scorewright.cli import options
from scorewright.cli.source import DataSource, reads_data
from scorewright.cli.terminal import say
from scorewright.errors import SettingsError

_MANY_ROWS = 100  # in fewer, a column can be empty by chance


@reads_data
def score(
    model_path: options.ModelPath,
    data: DataSource,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write: .csv, .tsv or .parquet.")
    ],
    keep: options.Keep = None,
    reasons: options.ReasonCount = 4,
) -> None:
    """Score a file or table of any size: score, pd, reasons and flags."""
    import pyarrow as pa

    from scorewright.data.levels import near_misses
    from scorewright.data.reading import DataFile
    from scorewright.data.writing import write_tables
    from scorewright.model import load
    from scorewright.model.outputs import output_columns

    model = load(model_path)
    options.check_output(output, model_path, data.path)
    outputs = output_columns(model, reasons)
    flags: Counter[str] = Counter()
    misspelled: dict[str, tuple[str, str]] = {}
    # Whole files may lack a data source.
    empty = {spec.name for spec in model.inputs} - {name for s in model.sources for name in s.inputs}

    def tables(file: DataFile, kept_names: list[str]) -> Iterator[Any]:
        for X, kept in file.batches(model, kept_names):
            misspelled.update(near_misses(model, X))
            empty.difference_update([name for name in empty if X[name].notna().any()])
            scored = model.predict(X, reasons)
            flags.update(scored["flags"].value_counts().to_dict())
            columns = [
                pa.array(column, None if column.dtype.kind in "if" else pa.string(), from_pandas=True)
                for _, column in scored.items()
            ]
            yield pa.table([*kept.columns, *columns], names=[*kept_names, *outputs])

    with data.open() as file:
        kept_names = options.split_names(keep, file.names)
        for name in kept_names:
            if name in outputs:
                raise SettingsError(f"Cannot keep {name!r}: an output column has that name. Rename it.")
        rows = write_tables(tables(file, kept_names), output)
    say(f"Wrote {rows:,} row{'' if rows == 1 else 's'} to {output}")
    for name, (found, known) in misspelled.items():
        say(f"Warning: {name!r} has {found!r}, which was scored as unseen. The model knows {known!r}.")
    for name in sorted(empty) if rows >= _MANY_ROWS else ():
        say(f"Warning: {name!r} is missing in every row. Check that the data is complete.")
    del flags[""]
    if flags:
        common, count = flags.most_common(1)[0]
        say(f"{flags.total():,} got fallback points. The commonest flag is {common!r} ({count:,}).")
