"""Keras, for the fits that train a network."""

import os
import sys
from typing import Any

from scorewright._extras import require


def load_keras(purpose: str) -> Any:
    """Import Keras, on JAX unless the user has chosen another backend."""
    if "keras" not in sys.modules:
        os.environ.setdefault("KERAS_BACKEND", "jax")
    return require("keras", "neural", purpose)
