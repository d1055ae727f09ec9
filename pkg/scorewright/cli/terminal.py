"""Messages and progress bars, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scorewright import _progress

_QUIET_SECONDS = 0.5


def say(message: str) -> None:
    """Print a message that is not the command's result."""
    print(message, file=sys.stderr)


class _Bars:
    """Shows a bar while a stage runs, once the command has run long enough to need one."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.display: Any = None
        self.tasks: dict[str, Any] = {}

    def update(self, stage: str, done: float, total: float | None) -> None:
        if total is not None and done >= total:
            if stage in self.tasks:
                self.display.remove_task(self.tasks.pop(stage))
            if not self.tasks:
                self.close()
        elif time.monotonic() - self.started > _QUIET_SECONDS:
            self.display = self.display or _start_display()
            if stage not in self.tasks:
                self.tasks[stage] = self.display.add_task(stage, total=total)
            self.display.update(self.tasks[stage], completed=done, total=total)

    def close(self) -> None:
        if self.display:
            self.display.stop()
        self.display, self.tasks = None, {}


def _start_display() -> Any:
    from rich import progress
    from rich.console import Console

    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    display.start()
    return display


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show the progress of long work, if a person is watching."""
    if not sys.stderr.isatty():
        yield
        return
    bars = _Bars()
    try:
        with _progress.listening(bars.update):
            yield
    finally:
        bars.close()
