"""The third front door: a particle system is any local rules."""

from dataclasses import dataclass
from typing import Any, Self
from unicodedata import normalize

from asep.core.keywords import ArgumentError, meant_name
from asep.process.system_rules import SETTINGS, SystemRules
from asep.questions import Questions


@dataclass(frozen=True, init=False, repr=False)
class ParticleSystem(SystemRules, Questions):
    """Letters on n sites, which change by local rules in continuous time. It answers the questions of a `Lattice`.

    Parameters
    ----------
    n
        The number of sites.
    rules
        Each rule with its rate. ``"10 -> 01"`` acts wherever it fits. ``|`` is an end of the lattice, ``*`` matches
        any letter and keeps it, and ``/`` parts the lanes. A rate is a number or an expression in the parameters. It
        may also be a sequence of those, or a mapping, by the first site of the window; the key ``"*"`` gives the rest.
    parameters
        The values of the names in the rates.
    ring
        Whether site n is joined to site 1.
    lanes
        A rule with fewer lanes acts in every lane where it fits.
    start
        A word, or a mapping from letters to their numbers. By default every site holds ``0``. The states of the
        system are the words that its rules reach from here.
    charges
        What each letter counts for in the density and the current. By default that is 1 for every letter but ``0``.
        If it is given, a letter that it omits has 0.

    Warns
    -----
    InputWarning
        For a rule that can never act, and for a parameter that no rate uses.

    Examples
    --------
    >>> rules = {"|0 -> |1": "alpha", "10 -> 01": 1, "1 -> p": 0.1, "p -> 1": 0.2, "1| -> 0|": 0.8}
    >>> pausing = ParticleSystem(5, rules, parameters={"alpha": 0.3})
    >>> round(pausing.stationary().current, 6)
    0.137897
    """

    def replace(self, /, **changes: Any) -> Self:
        """Return this system with other values of some of its parameters, or of the arguments that made it."""
        # Python normalises the names of keywords, such as the micro sign.
        spelt = {normalize("NFKC", name): name for name in self.parameters}
        changes = {name if name in self.parameters else spelt.get(name, name): value for name, value in changes.items()}
        for name in changes:
            if name not in SETTINGS and name not in self.parameters:
                meant = meant_name(name, offered := [*self.parameters, *SETTINGS])
                advice = f"did you mean {meant!r}?" if meant else f"it has {', '.join(offered)}"
                raise ArgumentError(f"this system has no parameter {name!r}; {advice}")
        settings = self._settings() | {name: changes.pop(name) for name in SETTINGS if name in changes}
        if changes:
            settings["parameters"] = {**(settings["parameters"] or {}), **changes}
        return type(self)(**settings)
