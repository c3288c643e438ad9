"""What all results share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import require_extra
from asep.core.front_doors import front_door
from asep.process.lattice_rules import LatticeRules
from asep.process.moves import Process
from asep.process.named import Named

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import TypeVar as TypeVarWithDefault

    ProcessT = TypeVarWithDefault("ProcessT", bound=Process, covariant=True, default=LatticeRules)
else:
    ProcessT = TypeVar("ProcessT")

T = TypeVar("T")
GivenT = TypeVar("GivenT", bound=Process)
Columns = dict[str, NDArray[Any]]


class Result(ABC):
    """A result has its `lattice`, its `method` and its `mean_density`."""

    def to_pandas(self) -> Any:
        """Return a tidy `pandas.DataFrame`: a row for each site, lane and time, or for each replica and time."""
        require_extra("pandas", "pandas", "to_pandas")
        import pandas

        return pandas.DataFrame(self._columns())

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the profile or the paths, on Matplotlib axes if they are given, and return the figure."""
        figure: Figure = front_door("plots").profile_figure(self, ax=ax)
        return figure

    @abstractmethod
    def _columns(self) -> Columns: ...


class StoredResult(Result):
    """For a frozen dataclass: its arrays cannot be written to, nor can they after pickling."""

    lattice: Any

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]


def by_letter(process: Process, profiles: Iterable[NDArray[Any]]) -> Named[NDArray[Any]]:
    named = Named(dict(zip(process.letters, profiles, strict=True)))
    for profile in named.values():
        profile.flags.writeable = False
    return named


def by_rule(process: Process, values: Mapping[str, T]) -> Named[T]:
    hint = "a lattice has no named rules; ask lattice.particle_system()"
    return Named(values, hint if isinstance(process, LatticeRules) else "")


def profile_names(process: Process, *, with_errors: bool) -> list[str]:
    """Of a result's attributes: the density, and then that of the second-class particles or of each letter."""
    others = (
        ["second_class_density"] * bool(process.second_class) if isinstance(process, LatticeRules) else ["densities"]
    )
    return [key for name in ("density", *others) for key in (name, f"{name}_error")[: 1 + with_errors]]


def profile_columns(result: Any, *, with_errors: bool, times: NDArray[np.float64] | None = None) -> Columns:
    """Those that say where and when, and then the profiles."""
    profiles = {name: getattr(result, name) for name in profile_names(result.lattice, with_errors=with_errors)}
    mappings = {name: profiles.pop(name) for name in list(profiles) if name.startswith("densities")}
    profiles |= {f"{name}_{letter}": own[letter] for letter in result.lattice.letters for name, own in mappings.items()}
    shape = profiles["density"].shape
    *outer, sites = list[NDArray[np.int64]](np.indices(shape, sparse=True))
    index: Columns = {} if times is None else {"time": times[outer.pop(0)]}
    index |= ({"lane": outer[0] + 1} if outer else {}) | {"site": sites + 1}
    return {name: np.broadcast_to(values, shape).ravel() for name, values in (index | profiles).items()}
