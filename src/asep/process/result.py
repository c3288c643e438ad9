"""What the results of this layer have in common."""

import numpy as np


class ReadOnlyArrays:
    """For a frozen dataclass: its arrays cannot be written to, nor can they after pickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(vars(self).values())
