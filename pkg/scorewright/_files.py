"""Writing a file whole, or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scorewright.errors import ScorewrightError

PathLike = str | os.PathLike[str]
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Give a scratch path that replaces `path` only when the block ends without an error."""
    given = Path(path)
    try:
        if given.is_char_device() or given.is_fifo():
            yield given
            return
        target = given.resolve()
        if target.is_dir():
            raise ScorewrightError(f"Cannot write {given}: it is a folder. Give the name of a file.")
        if not target.parent.is_dir():
            raise ScorewrightError(f"Cannot write {given}: there is no folder {given.parent}. Create it.")
        scratch = target.with_name(f".partial-{secrets.token_hex(4)}{given.suffix}")
        try:
            scratch.touch(exist_ok=False)
            if target.exists():
                shutil.copymode(target, scratch)
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise ScorewrightError(f"Cannot write {given}: {error.strerror or error}.") from error


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode())
