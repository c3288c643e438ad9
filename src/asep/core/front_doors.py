"""The public classes by name, for the layers below them, whose results lead users back there."""

from importlib import import_module
from typing import Any


def front_door(name: str) -> Any:
    """What `asep` offers under this name."""
    return getattr(import_module("asep"), name)
