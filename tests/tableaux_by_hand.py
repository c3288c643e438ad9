"""Tableaux found by trying every filling, and weighed cell by cell. This shares no code with the package.

A tableau is its text. A weight is a Counter of the variables' names.
"""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import prod

NAMES = {"a": "alpha", "b": "beta", "g": "gamma", "d": "delta"}
SWAPS = {"P": str.maketrans("abgd", "dgba"), "CP": str.maketrans("abgd", "badg")}


def fits(row, rows_below):
    """Whether a row may be put on top of others."""
    for j, letter in enumerate(row):
        if letter in "bd" and row[:j].strip("."):
            return False
        if letter != "." and any(j < len(lower) and lower[j] in "ag" for lower in rows_below):
            return False
    return True


@cache
def rows_of_length(n):
    return [row for row in map("".join, product(".abgd", repeat=n)) if fits(row, [])]


@cache
def staircases(n):
    if n == 0:
        return [""]
    tops = [row for row in rows_of_length(n) if row[-1] != "."]
    return [f"{row}/{rest}".rstrip("/") for rest in staircases(n - 1) for row in tops if fits(row, rest.split("/"))]


def mirror(text, symmetry):
    rows = text.split("/")
    return "/".join("".join(rows[j][i] for j in range(len(rows) - i)) for i in range(len(rows))).translate(
        SWAPS[symmetry]
    )


def half_of(text):
    return "/".join(row[: i + 1] for i, row in enumerate(text.split("/")))


@cache
def symmetric_staircases(n, symmetry):
    """Those of size 2n. Their lowest n rows are a tableau, and the rows over them are completed by reflection."""
    found = []
    for lower, upper in product(staircases(n), product(*(rows_of_length(i) for i in range(n)))):
        rows = [row.ljust(2 * n - i, ".") for i, row in enumerate([*upper, *lower.split("/")])]
        rows = [
            "".join(map(max, *pair)) for pair in zip(rows, mirror("/".join(rows), symmetry).split("/"), strict=True)
        ]
        if all(fits(row, rows[i + 1 :]) for i, row in enumerate(rows)):
            found.append("/".join(rows))
    return found


def state(text):
    return "".join({"a": "1", "d": "1", "2": "2"}.get(row[-1], "0") for row in text.split("/") if row)


def tiles(text):
    """The letter or dot of each tile (i, j), by sites."""
    rows = text.split("/") if text else []
    return {(i, len(rows) - place): x for i, row in enumerate(rows, 1) for place, x in enumerate(row)}


def column(j, word):
    """The sites i of the tiles in column j, upward."""
    return sorted(range(j, 0, -1), key=lambda i: word[i - 1] == "2")


def factors(text):
    """What each tile brings, as a string of letters, q's and u's."""
    word, cells, result = state(text), tiles(text), {}
    for (i, j), x in cells.items():
        short, tall = word[i - 1] == "2", word[j - 1] == "2"
        sites = column(j, word)
        right = next((cells[i, k] for k in range(j - 1, i - 1, -1) if cells[i, k] != "."), None)
        below = next((cells[k, j] for k in reversed(sites[: sites.index(i)]) if cells[k, j] != "."), None)
        if short and tall:
            continue
        if x != ".":
            result[i, j] = x + ("u" if x in "ab" else "q") * (short or tall)
        elif short:
            result[i, j] = {"a": "uu", "g": "qq"}.get(below, "uq")
        elif tall:
            result[i, j] = {"b": "uu", "d": "qq"}.get(right, "uq")
        else:
            result[i, j] = {"b": "u", "d": "q"}.get(right) or ("u" if below in "ad" else "q")
    return result


def weight(text):
    return Counter(NAMES.get(x, x) for x in "".join(factors(text).values()))


def half_weight(text):
    end = len(state(text)) + 1
    found = "".join(x + "z" * (x == "q" and i + j == end) for (i, j), x in factors(text).items() if i + j >= end)
    return Counter(NAMES.get(x, x) for x in found)


def value(powers, rates):
    return prod(Fraction(rates[name]) ** power for name, power in powers.items())


@cache
def rhombics(n, r):
    found = []
    for lights in combinations(range(1, n + 1), r):
        word = "".join("2" if site in lights else "0" for site in range(1, n + 1))
        cells = [(i, j) for i in range(1, n + 1) for j in range(n, i - 1, -1)]
        allowed = {"00": ".abgd", "02": ".bd", "20": ".ag", "22": "."}
        choices = [allowed[word[i - 1] + word[j - 1]] if i < j else "2" if i in lights else "abgd" for i, j in cells]
        for letters in product(*choices):
            at = dict(zip(cells, letters, strict=True))
            rows = ["".join(at[i, j] for j in range(n, i - 1, -1)) for i in range(1, n + 1)]
            columns = ("".join(at[i, j] for i in column(j, word)).rstrip(".") for j in range(1, n + 1))
            if all(fits(row, []) for row in rows) and not any(set(letters[:-1]) & set("ag") for letters in columns):
                found.append("/".join(rows))
    return found


def powers_of(monomial):
    [(powers, coefficient)] = monomial.terms()
    assert coefficient == 1
    return Counter(powers)
