"""Other objects found by trying every filling or colouring, and the rhombic insertion as its proof words it.

This shares no code with the package.
"""

from collections import Counter
from itertools import permutations, product

import tableaux_by_hand as by_hand


def fillings(edges):
    """Every border of so many edges that starts with a row, with every way to fill its diagram with 0s and 1s."""
    for rest in product("01", repeat=edges - 1):
        border = "1" + "".join(rest)
        lengths = [border[k:].count("0") for k in range(edges) if border[k] == "1"]
        for rows in product(*(product((0, 1), repeat=length) for length in lengths)):
            yield border, rows


def surroundings(rows):
    """For each cell: its place, what it holds, and whether there is a 1 above it, and one to its left."""
    for i, row in enumerate(rows):
        for j, held in enumerate(row):
            yield (i, j), held, any(upper[j] for upper in rows[:i]), any(row[:j])


def has_full_columns(rows):
    return all(any(row[j] for row in rows if j < len(row)) for j in range(len(rows[0])))


def is_tree_like(rows):
    rooted = all(map(any, rows)) and rows[0][0] and has_full_columns(rows)
    return rooted and all(up != left for place, held, up, left in surroundings(rows) if held and place != (0, 0))


def is_permutation_tableau(rows):
    return has_full_columns(rows) and not any(up and left and not held for _, held, up, left in surroundings(rows))


def tree_statistics(rows):
    crossings = sum(up and left and not held for _, held, up, left in surroundings(rows))
    return sum(rows[0]) - 1, sum(row[0] for row in rows) - 1, crossings


def permutation_tableau_statistics(rows):
    restricted = {i for (i, _), held, up, _ in surroundings(rows) if up and not held}
    return sum(rows[0]), len(rows) - 1 - len(restricted), sum(held and up for _, held, up, _ in surroundings(rows))


def zigzag(border, rows):
    """The permutation of a permutation tableau: enter from the left or the top, and turn at every 1."""
    row_names = [k for k, edge in enumerate(border) if edge == "1"]
    column_names = [k for k, edge in enumerate(border) if edge == "0"][::-1]

    def leave(i, j, south):
        while i < len(rows) and j < len(rows[i]):
            south ^= rows[i][j]
            i, j = (i + 1, j) if south else (i, j + 1)
        return column_names[j] if south else row_names[i]

    starts = [
        (row_names.index(k), 0, 0) if k in row_names else (0, column_names.index(k), 1) for k in range(len(border))
    ]
    return tuple(leave(*start) for start in starts)


def orbit(images, first):
    found = [images[first]]
    while found[-1] != first:
        found.append(images[found[-1]])
    return found


def coloured_permutations(n, start):
    """Each as its pairs (image, colour)."""
    for word in permutations(range(start, n + 1)):
        images = dict(enumerate(word, start))
        after_zero = [] if start else orbit(images, 0)
        minima = {k for place, k in enumerate(after_zero) if k == min(after_zero[: place + 1])}

        def colours(k, images=images, minima=minima):
            least = k == min(orbit(images, k))
            if start and least:
                return "abgd"
            return [x + y for x in ([""] if least else "ag") for y in ([""] if k in minima else "bd")]

        for chosen in product(*map(colours, word)):
            yield tuple(zip(word, chosen, strict=True))


def hole_sorting_index(entries, start):
    word, colours, total = [0] * start + [k for k, _ in entries], dict(entries), 0
    while (k := len(word) - 1) > 0:
        i = word.index(k)
        between = range(1 if colours[k] in ("a", "g") else i + 1, k)
        total += sum((colours[word[j]][-1] if word[j] > j else colours[j][0]) in "bg" for j in between)
        total += (i - 1) * ("d" in colours[k])
        word[i] = word[k]
        word.pop()
    return total


def exponents(text):
    """n less the powers of α and β, and the power of q."""
    powers, n = by_hand.weight(text), len(by_hand.state(text))
    return n - powers["alpha"], n - powers["beta"], powers["q"]


def rhombic_insertion(text, passed, x, y=None, t=None):
    """The larger tableau and the power of q that it gains. The new site is p, and t is a site of the larger one."""
    p, word = passed + 1, by_hand.state(text)
    word, n = f"{word[:passed]}?{word[passed:]}", len(word) + 1
    cells = {(i + (i >= p), j + (j >= p)): held for (i, j), held in by_hand.tiles(text).items() if held != "."}

    def length(sites):
        return len(sites) + sites.count("2")

    if x in "bd":
        cells[p, p], gain = x, passed + (x == "d") * length(word[p:])
    elif t is not None and t < p:
        cells[p, p], cells[t, p], h = y, x, p - t - 1
        gain = h + (y == "d") * length(word[p:]) + (x == "g") * (2 * (passed - h) - 1)
    else:
        t = t or n + 1
        chain = [p, *(s for s in range(p + 1, t) if cells[s, s] in "ag")]
        moves, ordinary = dict(zip(chain[1:], chain, strict=False)), word[t - 1 : t] in ("0", "1")
        cells = {
            (chain[-1] if i == t and ordinary else moves.get(i, i) if i < j else i, j): held
            for (i, j), held in cells.items()
        }
        cells |= {(p, p): x} | ({(t if ordinary else chain[-1], t): y} if y else {})
        letters = Counter(word[p : t - 1])
        gain = letters["0"] + letters["2"] + (x == "g") * 2 * passed + (y == "d") * (length(word[t:]) + (not ordinary))
    return "/".join("".join(cells.get((i, j), ".") for j in range(n, i - 1, -1)) for i in range(1, n + 1)), gain
