"""What the laws of all rings with a closed form share."""

import numpy as np

from asep.methods.law import Law, Numbers


class RingLaw(Law):
    """A law that is the same after any turn of the ring."""

    def method(self) -> str:
        return "closed-form"

    def bond_currents(self) -> Numbers:
        return np.full(len(self.process.bonds), self.current())

    def blocked_at(self) -> int | None:
        return None  # No site differs from another.
