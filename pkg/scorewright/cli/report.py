"""`scorewright report`."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from scorewright.cli import config as configs
from scorewright.cli import options, training
from scorewright.cli.source import DataSource, reads_data
from scorewright.cli.terminal import say
from scorewright.errors import SettingsError

# The arguments of `sw.report` that the command takes from elsewhere than the config file.
_NOT_SETTINGS = ("model", "X", "y", "sample_weight")


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@reads_data
def report(
    model_path: options.ModelPath,
    data: DataSource,
    target: training.Target,
    output: Annotated[
        list[Path],
        typer.Option(
            "--output", "-o", metavar="FILE", help="An .html, .pdf or .docx file. Repeat it for more."
        ),
    ],
    bad: training.Bad = None,
    weight: training.Weight = None,
    weight_kind: training.WeightKind = None,
    sample: Annotated[
        str | None,
        _option("COL", "A column of train, test or out-of-time; or one of those words, for all rows."),
    ] = None,
    period: Annotated[
        str | None, _option("COL", "A column of dates or period labels, for stability by period.")
    ] = None,
    test_from: Annotated[str | None, _option("DATE", "The first date of the test sample.")] = None,
    out_of_time_from: Annotated[
        str | None, _option("DATE", "The first date of the out-of-time sample.")
    ] = None,
    every: Annotated[str | None, _option("LENGTH", "day, week, month, quarter or year.")] = None,
    groups: Annotated[
        list[str] | None, _option("A,B", "Columns whose groups to compare for fairness.")
    ] = None,
    challenger: Annotated[
        str | None, _option("FILE|COL", "Another model's .json file, or its score's column.")
    ] = None,
    cutoff: Annotated[float | None, _option("SCORE", "The lowest passing score.")] = None,
    grades: Annotated[
        str | None, _option("N|PD,PD", "The number of grades, or each one's highest PD.")
    ] = None,
    engine: Annotated[
        list[str] | None,
        _option("NAME|URL", "Where to verify the SQL, or none. By default duckdb and sqlite."),
    ] = None,
    crosscheck: Annotated[Path | None, _option("FILE.json", "A result of scorewright crosscheck.")] = None,
    config: Annotated[
        Path | None, _option("FILE.toml", "These options, and the purpose, owners and sign-off.")
    ] = None,
) -> None:
    """Write the model document that a validator reviews, and print its findings."""
    import scorewright as sw
    from scorewright.reporting.document.about import read_about
    from scorewright.reporting.document.result import format_of

    for path in output:
        format_of(path)
        options.check_output(path, model_path, data.path, config, crosscheck)
    model = sw.load(model_path)
    accepted = [
        "weight",
        *(name for name in inspect.signature(sw.report).parameters if name not in _NOT_SETTINGS),
    ]
    with options.naming(config, SettingsError):
        settings = _beside(config, configs.read_config(config, accepted))
        read_about(settings.get("about"))
    with data.open() as file:
        flags = {
            "bad": bad,
            "weight": weight,
            "weight_kind": weight_kind,
            "sample": sample,
            "period": period,
            "test_from": test_from,
            "out_of_time_from": out_of_time_from,
            "every": every,
            "groups": options.split_names(groups, file.names) or None,
            "challenger": challenger,
            "cutoff": cutoff,
            "grades": _grades(grades),
            "engines": [name for name in engine if name != "none"] if engine else None,
            "crosscheck": crosscheck,
        }
        settings |= {name: value for name, value in flags.items() if value is not None}
        if _is_model_file(settings.get("challenger")):
            settings["challenger"] = sw.load(settings["challenger"])
        X = _read(file, model, target, settings)
        document = sw.report(model, X, target, settings.pop("weight", None), **settings)
    for path in output:
        document.save(path)
        say(f"Wrote {path}")
    print(document)


def _is_model_file(challenger: Any) -> bool:
    return isinstance(challenger, str) and challenger.lower().endswith(".json")


def _beside(config: Path | None, settings: dict[str, Any]) -> dict[str, Any]:
    """Check the settings that name columns, and find files from the config file's own folder."""
    for key in ("weight", "sample", "period", "challenger", "crosscheck", "groups", "engines"):
        value = settings.get(key, "")
        items = value if isinstance(value, list) and key in ("groups", "engines") else [value]
        if not all(isinstance(item, str) for item in items):
            raise SettingsError(f"{key} must be a name, in quotes; got {value!r}.")
        if config and value and (key == "crosscheck" or (key == "challenger" and _is_model_file(value))):
            settings[key] = str(config.parent / value)
    return settings


def _grades(text: str | None) -> int | list[float] | None:
    if text is None:
        return None
    try:
        return int(text) if text.isdigit() else [float(part) for part in text.split(",")]
    except ValueError:
        raise SettingsError(f"--grades takes a number, or PDs such as 0.01,0.03,0.1; got {text!r}.") from None


def _read(file: Any, model: Any, target: str, settings: dict[str, Any]) -> Any:
    """Read the columns that the document uses, under the names that the arguments give them."""
    from scorewright.model import Model
    from scorewright.reporting.document.samples import sample_named

    challenger, sample, date = (settings.get(key) for key in ("challenger", "sample", "period"))
    groups = settings.get("groups", [])
    others = challenger.inputs if isinstance(challenger, Model) else ()
    is_column = sample and (not sample_named(sample) or sample in file.names)
    named = [
        target,
        settings.get("weight"),
        is_column and sample,
        date,
        isinstance(challenger, str) and challenger,
    ]
    named += [groups] if isinstance(groups, str) else groups
    names = [*filter(None, named), *(spec.name for spec in others)]
    unused = set(file.names) - set(file.find([*(spec.name for spec in model.inputs), *names]))
    texts = [*(spec.name for spec in others if spec.type == "text"), *filter(None, [date])]
    return file.whole(unused, texts, model=model, spellings=names, dates=[date] if date else [])
