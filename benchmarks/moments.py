"""Koornwinder moments by Jacobi–Trudi, against the ratio of Hankel determinants in SymPy."""

import math

import sympy
from harness import alone, compare, report, seconds
from sympy.polys.matrices import DomainMatrix

from asep.tableaux import RationalFunction, StaircaseTableaux, koornwinder_moment

PARTITION = 3, 2


def by_hankel_determinants(partition, z):
    """In SymPy's polynomial ring, its fastest arithmetic, with each row cleared of denominators."""
    ring, alpha, beta, gamma, delta, q, _ = z[0].ring, *z[0].ring.gens
    m = len(partition)

    def drives(first, last):
        return math.prod((alpha * beta - gamma * delta * q ** (k - 1) for k in range(first, last + 1)), start=ring.one)

    def determinant(parts):
        sizes = [part + 2 * m - i - 2 for i, part in enumerate(parts)]
        rows = [[z[n - j] * drives(n - j + 1, n) for j in range(m)] for n in sizes]
        return DomainMatrix(rows, (m, m), ring.to_domain()).det(), math.prod(drives(1, n) for n in sizes)

    (top, top_drives), (bottom, bottom_drives) = determinant(partition), determinant([0] * m)
    return (top * bottom_drives).cancel(bottom * top_drives)


ring, *_ = sympy.ring("alpha beta gamma delta q y", sympy.ZZ)
sizes = range(PARTITION[0] + 2 * len(PARTITION) - 1)
z = [ring.from_expr(sympy.sympify(StaircaseTableaux(n).polynomial(fugacity=True).subs(u=1))) for n in sizes]
found = []
slow = seconds(lambda: found.append(by_hankel_determinants(PARTITION, z)), 1)
assert koornwinder_moment(PARTITION) == RationalFunction(str(found[0][0])) / RationalFunction(str(found[0][1]))
report(f"{PARTITION} in SymPy, given the Z_n", f"{slow:.3g} s")
compare(f"{PARTITION} by Jacobi–Trudi, Z_n included", seconds(lambda: koornwinder_moment(PARTITION)), slow, 10)

for call in "koornwinder_moment((8, 7))", "koornwinder_moment((5, 4, 4))", "askey_wilson_moment(20)":
    report(call, "{:.3g} s, {:.0f} MiB".format(*alone(f"asep.tableaux.{call}")))
