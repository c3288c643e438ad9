"""The public classes by name, for the layers below them, whose results lead users back there."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

# Stored pickles name their classes by these modules.
_MOVED = {
    "asep.dynamics.local_rates": "asep.process.local_rates",
    "asep.dynamics.rules": "asep.process.lattice_rules",
    "asep.formats.table": "asep.formats.tables.grid",
    "asep.tableaux.panel": "asep.tableaux.drawing.panel",
}


def front_door(name: str) -> Any:
    """What `asep` offers under this name."""
    return getattr(import_module("asep"), name)


class _Moved:
    """Finds and loads a module under its old name."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, cast(Any, self)) if name in _MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])


sys.meta_path.append(_Moved())
