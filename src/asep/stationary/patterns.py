"""Patterns and sites as users give them to a state."""

from collections.abc import Mapping

from asep.core.errors import InputError, shown
from asep.core.words import read_word
from asep.process.words import read_number


def read_pattern(word: object, n: int, second_class: int) -> str:
    """A word with wildcards, or a mapping from sites to their letters, as a word of length n."""
    if isinstance(word, Mapping):
        letters = ["*"] * n
        for site, letter in word.items():
            letters[read_number(site, n, "site") - 1] = _read_letter(letter, site)
        word = "".join(letters)
    return read_word(word, n, second_class=second_class, wildcards=True)


def _read_letter(letter: object, site: object) -> str:
    try:
        return read_word(letter if isinstance(letter, str) else [letter], 1, second_class=None, wildcards=True)
    except InputError:
        raise InputError(f"site {site} is given {shown(letter)}; it can hold 0, 1 or, with two species, 2") from None
