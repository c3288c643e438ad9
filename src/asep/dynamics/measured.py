"""What results that may be simulated share: a profile for each letter, with its error."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core.cached import cached
from asep.core.errors import InputError
from asep.numerics.wide import Floats
from asep.process.result import Columns, StoredResult, by_letter, profile_columns


class Measured(StoredResult):
    density: Floats
    density_error: Floats
    second_class_density: Floats
    second_class_density_error: Floats
    _letters: Any
    """The means and the errors, each by letter. None for one species, and for a result of version 0.2."""

    @cached
    def densities(self) -> Mapping[str, Floats]:
        """The profile of each letter."""
        if self._letters is not None:
            return by_letter(self.lattice, self._letters[0])
        profiles = 1 - self.density - self.second_class_density, self.density, self.second_class_density
        return by_letter(self.lattice, profiles[: len(self.lattice.letters)])

    @cached
    def densities_error(self) -> Mapping[str, Floats]:
        """One standard error of each."""
        if self._letters is not None:
            return by_letter(self.lattice, self._letters[1])
        first, second = self.density_error, self.second_class_density_error
        errors = np.where(second == 0, first, np.nan), first, second
        return by_letter(self.lattice, errors[: len(self.lattice.letters)])

    def _columns(self) -> Columns:
        return profile_columns(self, with_errors=True)

    def _last_words(self) -> NDArray[np.uint8]:
        """By replica and cell, for another run to start from."""
        raise InputError(
            "this evolution keeps no states to start from; give an exact evolution by this version of asep, or a run "
            "of simulate"
        )

    def _last_law(self) -> tuple[NDArray[np.uint8], Floats] | None:
        """The words of an exact result at its latest time, and the chance of each."""
        return None
