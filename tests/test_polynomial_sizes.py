"""python-flint aborts the interpreter when memory runs out, so these must be refused before it sees them."""

import pytest

from asep import LimitError
from asep.algebra.polynomial import Polynomial


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda: Polynomial("q^(10^10)-1") / Polynomial("q-1"), "degree 100,000"),
        (lambda: 1 / Polynomial("q^(10^10)-1") + 1 / Polynomial("q-1"), "degree 100,000"),
        (lambda: Polynomial("(q^999-1)*(u^999-1)*(y^999-1)*(z^999-1)/((q-1)*(u-1)*(y-1)*(z-1))"), "terms"),
        (lambda: Polynomial("q^(10^10)-1").factor(), "degree 5,000"),
        (lambda: Polynomial("(q+1)^3000000"), "memory"),
        (lambda: Polynomial("q^3000000").subs(q="q+1"), "memory"),
        (lambda: Polynomial("q^1000").subs(q="alpha+beta+gamma+delta+y"), "terms"),
        (lambda: Polynomial("(q^99999-1)/(q-1)") * Polynomial("(u^99998-1)/(u-1)*y+1"), "terms"),
    ],
)
def test_results_that_no_machine_holds_are_refused(work, cause):
    with pytest.raises(LimitError, match=cause):
        work()


def test_high_degrees_that_cost_nothing_are_served():
    assert (Polynomial("q^100000-1") / Polynomial("q-1")).term_count() == 100_000
    assert Polynomial("q^(10^10)-q") / Polynomial("q") == Polynomial("q^(10^10-1)-1")
    assert Polynomial("q^(10^10)*(q^2-1)") / Polynomial("q-1") == Polynomial("q^(10^10)*(q+1)")
    assert len(Polynomial("q^(10^10)*(q^2-1)").factor().factors) == 3
