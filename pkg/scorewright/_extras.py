"""Imports of optional packages."""

import importlib
from types import ModuleType

from scorewright.errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional module, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{purpose} needs the package {error.name or module!r}. "
            f'In the scorewright folder, run: pip install ".[{extra}]"'
        ) from error
