"""An exclusion process as the arguments of a particle system."""

from collections.abc import Iterator, Mapping
from typing import Any

from asep._runtime.checks import at_most
from asep.process import process_limits
from asep.process.exclusion import Exclusion
from asep.process.local_rates import LocalRates
from asep.process.parameters import place_of
from asep.process.process import Process
from asep.process.start_words import word_of
from asep.process.words import words_of


def written_out(process: Process, written: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `ParticleSystem`. Each rate that is one number becomes a parameter of its own name.

    `written` is as in `Compiled`.
    """
    process.require_continuous("a particle system")
    lattice = process.lattice
    assert lattice is not None
    at_most(lattice.particle_size, process_limits.WINDOW - 1, "in a particle system, the particle size is limited to")
    values, rules, parameters = lattice.values(), dict[str, Any](), dict(written.get("parameters", {}))
    for text, name, start, stop in _rules(lattice):
        if name in written:
            rules[text] = _as_written(name, written, start, stop)
        elif isinstance(rates := values[name], LocalRates):
            rules[text] = rates.part(start, stop)
        elif rates or name in ("alpha", "beta", "u"):
            rules[text], parameters[name] = name, rates
    shape = {"n": lattice.n, "ring": lattice.is_ring, "lanes": 1}
    charges = {"1": 1} if lattice.second_class else None  # By default a letter that is added later counts too.
    start_word = _start(lattice)
    if process.reset and start_word:  # The same numbers of letters would be spread in another way.
        start_word = words_of(word_of(None, process)[None], process.letters, 1)[0]
    others = {"start": start_word, "charges": charges, "reset": written.get("reset", 0)}
    return shape | {"rules": rules, "parameters": parameters} | others


def _as_written(name: str, written: Mapping[str, Any], start: int, stop: int) -> object:
    """Return the rate of a rule that acts on the bonds or sites from `start` to `stop`, counted from 0."""
    whole, keys = written[name], (f"{name}_{index + 1}" for index in range(start, stop))
    if isinstance(whole, LocalRates):
        return tuple(written.get(key, text) for key, text in zip(keys, whole.part(start, stop).texts(), strict=True))
    places = ((place[1], text) for key, text in written.items() if (place := place_of(key)) and place[0] == name)
    others = {str(number): text for number, text in places if start < number <= stop}
    return others | {"*": whole} if others else whole


def _rules(lattice: Exclusion) -> Iterator[tuple[str, str, int, int]]:
    """Yield each rule with its parameter, and the range of that parameter's bonds or sites on which it acts."""
    n, size = lattice.n, lattice.particle_size
    if not lattice.is_ring:
        room, whole = "0" * (size - 1), "0" * (min(size, n) - 1)
        if n < size:
            yield f"|0{whole}| -> |1{whole}|", "alpha", 0, 0
        yield from ((f"|0{room} -> |1{room}", "alpha", 0, 0), ("|1 -> |0", "gamma", 0, 0))
    for faster, slower in lattice.overtaking_pairs:
        room, places = "0" * (size - 1), n if lattice.is_ring else max(n - size, 0)
        yield f"{faster}{slower}{room} -> {slower}{faster}{room}", "u", 0, places
        yield f"{slower}{faster} -> {faster}{slower}", "q", 0, places
    yield from (("0 -> 1", "attach", 0, n), ("1 -> 0", "detach", 0, n))
    if not lattice.is_ring:
        for site in range(n - size, n - 1):
            room = "0" * (n - 2 - site)
            yield f"10{room}| -> 01{room}|", "u", max(site, 0), max(site + 1, 0)
        yield from (("1| -> 0|", "beta", 0, 0), ("0| -> 1|", "delta", 0, 0))


def _start(lattice: Exclusion) -> str | dict[str, int] | None:
    count = lattice.particles or 0
    if lattice.particle_size > 1 and count:
        return "".join("1".ljust((k + 1) * lattice.n // count - k * lattice.n // count, "0") for k in range(count))
    # Where no rule makes particles, the start must name them even if there are none.
    start = {"1": count} if count or (lattice.is_ring and not lattice.attach) else {}
    if lattice.second_class:
        start["2"] = lattice.second_class
    return start or None
