"""Generating polynomials against SymPy, large tableaux, and listing."""

import tracemalloc
from functools import cache
from itertools import product

import sympy
from harness import alone, compare, exponent, report, seconds

from asep.tableaux import StaircaseTableau, StaircaseTableaux
from asep.verify import check_paper

SYMPY_SIZE = 5  # SymPy takes minutes from size 6 on.


def sympy_partition_function(size):
    """Theorem 2 in SymPy expressions, with its denominators cleared and each word's weight expanded once."""
    alpha, beta, gamma, delta, q, u = sympy.symbols("alpha beta gamma delta q u")

    @cache
    def weight(word):
        if not word:
            return sympy.Integer(1)
        rest, n = word[1:], len(word) - 1
        terms = [u ** rest.count("1") * q ** rest.count("0") * weight(rest)]
        for i, letter in enumerate(rest):
            power = rest[:i].count("0") + (n - 1 - i) * (letter == "1")
            either = weight(f"{rest[:i]}1{rest[i + 1 :]}") + weight(f"{rest[:i]}0{rest[i + 1 :]}")
            terms.append((delta if letter == "1" else beta) * u ** (n - 1 - power) * q**power * either)
        entering, leaving = (alpha, delta * q**n) if word[0] == "1" else (gamma, beta * u**n)
        return sympy.expand(entering * sympy.Add(*terms) + leaving * weight(rest))

    return sympy.Add(*(weight("".join(word)) for word in product("01", repeat=size)))


def round_trip(n):
    tableau = StaircaseTableaux(n).random_element(rng=0)
    assert tableau.weight().degree() == n * (n + 1) // 2
    assert StaircaseTableau.from_inversion_table(tableau.inversion_table()) == tableau


def peak_mib(n):
    tracemalloc.start()
    round_trip(n)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return peak


found = []
slow = seconds(lambda: found.append(sympy_partition_function(SYMPY_SIZE)), repeats=1)
assert found[0].as_poly() == StaircaseTableaux(SYMPY_SIZE).polynomial().to_sympy().as_poly()
report(f"Z_{SYMPY_SIZE} in SymPy expressions", f"{slow:.3g} s")
compare(f"Z_{SYMPY_SIZE}", seconds(StaircaseTableaux(SYMPY_SIZE).polynomial), slow, 100)
report("Z_7", f"{seconds(StaircaseTableaux(7).polynomial):.3g} s")
code = "from asep.tableaux import *\nassert StaircaseTableaux(14).polynomial().term_count() == 811_930"
report("Z_14, 811,930 terms", "{:.3g} s, {:.0f} MiB".format(*alone(code)))

times, peaks = zip(*((seconds(lambda n=n: round_trip(n)), peak_mib(n)) for n in (2_500, 10_000)), strict=True)
report("size 10,000: draw, weight, table and back", f"{times[1]:.3g} s, {peaks[1]:.2g} MiB")
report("growth from size 2,500", f"time n^{exponent(*times, 4):.2f}, memory n^{exponent(*peaks, 4):.2f}")

listing = seconds(lambda: found.append(sum(1 for _ in StaircaseTableaux(6))), repeats=1)
report(f"listing all {found[-1]:,} of size 6", f"{found[-1] / listing:,.0f} a second")
checking = seconds(lambda: list(check_paper()), repeats=1)
report("asep verify", f"{checking:.3g} s", checking < 20)
