"""States and patterns of any process, between users' words and arrays by cell."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep._runtime.checks import whole_number
from asep.errors import InputError, shown
from asep.process.lattice_words import read_word
from asep.process.process import Process

Word = NDArray[np.uint8]
ANY = 255
_LATTICE_LETTERS = b"012".ljust(256, b"*")


def read_cells(word: object, letters: str, lanes: int, n: int, *, wildcards: bool = False) -> Word:
    """Return the cells of a word: text with / between the lanes, or an array that indexes the letters as in results."""
    if not isinstance(word, str):
        return _from_array(word, letters, lanes, n)
    rows = "".join(word.lstrip("\ufeff").split()).split("/")
    alphabet = letters + "*" if wildcards else letters
    if len(rows) != lanes:
        raise InputError(f"the word has {len(rows)} lanes, parted by /, but the system has {lanes}")
    for row in rows:
        if strangers := set(row) - set(alphabet):
            site = min(map(row.index, strangers))
            raise InputError(f"the word has {row[site]!r} at site {site + 1}; its letters may be {', '.join(alphabet)}")
        if len(row) != n:
            raise InputError(f"the word has length {len(row):,}, but n is {n:,}")
    numbers = {ord(letter): number for number, letter in enumerate(letters)} | {ord("*"): ANY}
    cells = np.frombuffer("".join(rows).translate(numbers).encode("latin-1"), dtype=np.uint8)
    return cells.reshape(lanes, n).T.flatten()


def read_state_pattern(word: object, process: Process) -> Word:
    """Return the cells of a word with wildcards, or of a mapping from sites to letters. A free cell holds `ANY`."""
    if process.lattice:
        word = _lattice_pattern(word, process.n, process.second_class)
    if isinstance(word, Mapping):
        return _read_sites(word, process)
    return read_cells(word, process.letters, process.lanes, process.n, wildcards=True)


def plain_pattern(text: str, process: Process) -> str:
    """Return a pattern of any length in the letters of the process, without spaces or other spellings."""
    return read_word(text, second_class=None, wildcards=True) if process.lattice else "".join(text.split())


def _lattice_pattern(word: object, n: int, second_class: int) -> str:
    """Return the text of a pattern on a lattice, where letters have several spellings."""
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


def _read_sites(given: Mapping[Any, object], process: Process) -> Word:
    """Return the pattern with the letters of some sites, counted from 1. With lanes a key is (lane, site)."""
    cells = np.full(process.cells, ANY, dtype=np.uint8)
    for key, letter in given.items():
        cell = read_cell(key, process)
        if str(letter) not in (*process.letters, "*"):
            raise InputError(f"site {key} is given {shown(letter)}; it can hold {', '.join(process.letters)}")
        cells[cell] = ANY if letter == "*" else process.letters.index(str(letter))
    return cells


def read_cell(key: Any, process: Process) -> int:
    """Return the number of the cell that a site, or with lanes a pair (lane, site), names. Those count from 1."""
    if process.lanes > 1 and not (isinstance(key, tuple) and len(key) == 2):
        raise InputError(f"with lanes a cell is named by (lane, site), both counted from 1, not by {shown(key)}")
    lane, site = key if process.lanes > 1 else (1, key)
    return (read_number(site, process.n, "site") - 1) * process.lanes + read_number(lane, process.lanes, "lane") - 1


def read_number(value: object, count: int, what: str) -> int:
    """Return the checked number of a site or a lane, which is from 1 to `count`."""
    number = whole_number(value, f"a {what}, counted from 1,", 1)
    if number > count:
        raise InputError(f"there is no {what} {shown(number)}: the lattice has the {what}s 1 to {count}")
    return number


def words_of(cells: NDArray[np.integer[Any]], letters: str, lanes: int) -> list[str]:
    """Return the text of each row of `cells`."""
    rows = np.full((len(cells), lanes, cells.shape[1] // lanes + 1), len(letters), dtype=np.uint8)
    rows[..., :-1] = cells.reshape(len(cells), -1, lanes).swapaxes(1, 2)
    rows[:, -1, -1] += 1
    return rows.tobytes().decode("latin-1").translate(dict(enumerate(letters + "/\n"))).split("\n")[:-1]


def pattern_text(pattern: Word) -> str:
    """Return the text of a pattern on a lattice, with * for `ANY`."""
    return pattern.tobytes().translate(_LATTICE_LETTERS).decode()


def by_lane(values: NDArray[Any], lanes: int) -> NDArray[Any]:
    """Turn a last axis of cells into that of the sites, or with several lanes into the two axes (lanes, n)."""
    if lanes == 1:
        return values
    return values.reshape(*values.shape[:-1], values.shape[-1] // lanes, lanes).swapaxes(-1, -2)


def by_cell(values: NDArray[Any], lanes: int) -> NDArray[Any]:
    """Turn the last axis of sites, or the two axes (lanes, n), into one of cells. This undoes `by_lane`."""
    return values if lanes == 1 else values.swapaxes(-1, -2).reshape(*values.shape[:-2], lanes * values.shape[-1])


def word_shape(lanes: int, n: int) -> tuple[int, ...]:
    """Return the shape of one word in the arrays that users give and get."""
    return (n,) if lanes == 1 else (lanes, n)


def _from_array(word: Any, letters: str, lanes: int, n: int) -> Word:
    shape = word_shape(lanes, n)
    try:
        numbers = np.asarray(word)
    except ValueError:
        numbers = np.empty(0)
    if numbers.shape != shape or numbers.dtype.kind not in "biuf" or not np.isin(numbers, range(len(letters))).all():
        raise InputError(f"a word is text, or an array of shape {shape} that indexes {letters!r}, not {shown(word)}")
    return numbers.T.flatten().astype(np.uint8)
