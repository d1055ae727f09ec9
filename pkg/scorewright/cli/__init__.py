"""The `scorewright` command. Each command imports what it needs when it runs, so that help is instant."""

import os
import signal
import sys
import warnings
from typing import Annotated

import typer

from scorewright._version import __version__
from scorewright.cli import (
    crosscheck,
    demo,
    deploy,
    distill,
    exchange,
    fit,
    monitor,
    report,
    score,
    show,
    sql,
    update,
    verify,
)
from scorewright.cli.terminal import progress_bars, say
from scorewright.errors import ScorewrightError, ScorewrightWarning

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for name, command, summary in (
    ("demo", demo.demo, "Try it all on the German credit data."),
    ("fit", fit.fit, "Fit a model to past applications."),
    ("show", show.show, "Print a model's points table."),
    ("score", score.score, "Score a file or table, with reasons."),
    ("sql", sql.sql, "Print a model as one SELECT."),
    ("verify", verify.verify, "Check in a database that the SQL is the model."),
    ("update", update.update, "Adapt a model to new applications."),
    ("distill", distill.distill, "Make a smaller model that follows a saved one."),
    ("deploy", deploy.deploy, "Put a model into a database."),
    ("report", report.report, "Write the model document for a validator."),
    ("crosscheck", crosscheck.crosscheck, "Refit a model in R, and compare."),
    ("monitor", monitor.monitor, "Check new applications for drift, and back-test them."),
    ("import", exchange.import_, "Make a model from PMML or a points table."),
    ("export", exchange.export, "Write a model as PMML or a points table."),
):
    app.command(name, short_help=summary)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"scorewright {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fit a credit scorecard, compile it to SQL with reasons, and prove that the SQL is the model.

    Exit codes: 0 done, 1 a check failed, 2 bad input.
    """


def run(arguments: list[str]) -> int:
    """Run one command, and give its exit code. Bad input gives one message, and no warnings beside it."""
    code = 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ScorewrightWarning)
        try:
            with progress_bars():
                app(arguments, prog_name="scorewright")
        except ScorewrightError as error:
            say(f"Error: {error}")
            return 2
        except SystemExit as stop:
            code = int(stop.code or 0)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"Warning: {message}")
    return code


def main() -> None:
    """Run the command line."""
    # Leave by an exception when told to stop, so that a half-written file is removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")  # levels in redirected SQL must not pass through a code page
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)
