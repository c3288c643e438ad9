"""What `Lattice` and `ParticleSystem` have in common: each compiles to a process, and can describe itself."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

from asep.errors import InputError, shown
from asep.process.process import Process
from asep.process.updates import CONTINUOUS, Update


class Description(ABC):
    """A process as a user has written it down."""

    n: int
    update: Update = CONTINUOUS
    _process: Process

    @property
    def is_ring(self) -> bool:
        """Whether site n is joined to site 1."""
        return self._process.is_ring

    @property
    def lanes(self) -> int:
        """The number of lanes."""
        return self._process.lanes

    @property
    def letters(self) -> str:
        """What a site can hold, in sorted order. Arrays of letters index this."""
        return self._process.letters

    @abstractmethod
    def _heading(self) -> str:
        """Return the line with which a command's text begins."""

    @abstractmethod
    def _symbols(self) -> list[tuple[str, int | Fraction | str]]:
        """Return the parameters of a figure's caption in LaTeX, each with its value or with words like "by bond"."""

    @abstractmethod
    def _constants(self) -> dict[str, Any]:
        """Return the sizes and the parameters, as JSON and CSV record them."""

    @abstractmethod
    def _rest_of_record(self) -> dict[str, Any]:
        """Return what a record needs, beside the parameters, to make the process again. Arrays are by site."""


def process_of(description: object, caller: str) -> Process:
    """Return the process of a user's argument, or raise an `InputError` that names the function `caller`."""
    if not isinstance(description, Description):
        raise InputError(
            f"{caller} takes an asep.Lattice, such as model.lattice(n), or a ParticleSystem, not {shown(description)}"
        )
    return description._process
