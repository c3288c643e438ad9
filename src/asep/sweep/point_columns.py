"""Which parameter a column of a table of points holds, by its name."""

import difflib
import re
from collections.abc import Collection

from asep._files.tables import names
from asep.algebra.notation import GREEK_NAMES
from asep.errors import shown
from asep.process.parameters import COUNTS, PARAMETERS, is_parameter

# What the literature also calls the parameters.
_OTHER_NAMES = {
    "detach": r"\b(drop ?off|det+ach|desorption|unbinding|abort|k ?off\b|omega d\b)",
    "attach": r"\b(attach|adsorption|binding|k ?on\b|omega a\b)",
    "gamma": r"^g$|^(?=.*\bleft\b).*\b(exit|out)",
    "delta": r"^d$|^(?=.*\bright\b).*\b(entry|in)\b",
    "alpha": r"\b(init|entry)",
    "beta": r"\b(termination|exit)",
    "q": r"^(q|left|backward|asymmetry)\b|\bhop\w* (left|back)",
    "u": r"^[pu]\b|^(right|forward)\b|\b(hop|elongation)",
    "particle_size": r"^(ell|ℓ)$|\b(footprint|ribosome size)",
    "second_class": r"^r$",
    "n": r"^l$",
}
_ONE_PLACE = re.compile(r"(u|q|attach|detach|(left )?bond( rate)?) ?\d+")


def plain(cell: str) -> str:
    """Return a name in lower case, with underscores, and without its unit."""
    return re.sub(r"[ -]", "_", names.split_unit(cell)[0].lower())


def parameter_named(cell: str, own: Collection[str] = ()) -> str | None:
    """Return the parameter that a header names, if any. `own` are all of them, unless this is a plain lattice.

    Case, Greek letters, and a unit in brackets make no difference.
    """
    name, (exact, unit) = plain(cell), names.split_unit(cell)
    alike = [other for other in own if other.lower() in (name, GREEK_NAMES.get(name))]
    if alike or (own and not PARAMETERS.keys() <= set(own)):
        return exact if exact in own else alike[0] if len(alike) == 1 else None
    if unit.isdecimal() and is_parameter(f"{name}_{unit}"):
        return f"{name}_{unit}"
    return GREEK_NAMES.get(name, name if is_parameter(name) or name == "reset" else None)


def fault_of_unit(cell: str, parameter: str, is_rate: bool) -> str | None:
    """Return why a column does not hold its parameter as it stands, or None if it does."""
    is_time = is_rate and parameter not in COUNTS and names.says_time(cell)
    if is_time or names.says_factor(cell) or (names.says_logarithm(cell) and plain(cell) != parameter.lower()):
        advice = "give the inverses of these times" if is_time else "convert it"
        return f"the column {shown(cell)} does not hold {parameter} itself; {advice}"
    if names.says_logarithm(unit := names.split_unit(cell)[1]) or (is_rate and names.is_per_base(unit)):
        return f"the column {shown(cell)} does not hold {parameter} itself; convert it"
    return None


def fault_of_carrying(cell: str, given: Collection[str], own: Collection[str]) -> str | None:
    """Return why a column of numbers may have been meant to act, or None if it is safe to carry along."""
    text, possible = names.words(names.split_unit(cell)[0]), own or PARAMETERS
    if re.match(r"(note|input)\b", text):
        return None
    meant = [name for name in possible if name in text.split() and len(name) > 1]
    meant += [name for name, pattern in _OTHER_NAMES.items() if name in possible and re.search(pattern, text)]
    meant += difflib.get_close_matches(plain(cell), possible, cutoff=0.75)
    carry = f"rename it {shown(f'note_{cell}')} to carry it along unused"
    if _ONE_PLACE.fullmatch(text) and not own:
        return f"the column {shown(cell)} would not act; write one bond or site as in 'u_5', or {carry}"
    if meant and meant[0] not in given:
        option = f"--points-column {shown(f'{meant[0]}={cell}')} (columns=)"
        return f"the column {shown(cell)} is not {meant[0]}, and would not act; add {option}, or {carry}"
    # A Greek letter that was saved in a legacy encoding leaves a name with no Latin letter.
    is_garbled = bool(cell) and not re.search("[a-zA-Z0-9]", cell)
    if not meant and (names.says_rate(cell) or is_parameter(plain(cell)) or is_garbled):
        return f"the column {shown(cell)} would not act; name its parameter with --points-column, or {carry}"
    return None
