import math
from fractions import Fraction
from pathlib import Path

import master_equation as exact
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from master_equation import GENERIC, GENERIC_FLAGS, any_rates, assert_close

from asep import InputError, Model, NoUniqueStateError

MODEL = Model(**GENERIC)
lattices = st.integers(1, 5).flatmap(lambda n: st.tuples(st.just(n), st.integers(1, n)))


@given(any_rates, lattices, st.data())
def test_against_the_master_equation(rates, lattice, data):
    (n, r), model = lattice, Model(**rates)
    assert_close(model.generator(n, second_class=r).toarray(), exact.generator(rates, n, r), 1e-15)
    if (law := exact.stationary_law(rates, n, r)) is None:
        with pytest.raises(NoUniqueStateError):
            model.stationary(n, second_class=r)
        return
    pattern = "".join(data.draw(st.sampled_from([letter, "*"])) for letter in data.draw(st.sampled_from(list(law))))
    wanted = [exact.current(law, rates), exact.chance(law, pattern), *exact.profile(law), *exact.profile(law, "2")]
    for options in {"exact": True}, {}, {"digits": 20}:
        state = model.stationary(n, second_class=r, **options)
        found = [state.current, state.probability(pattern), *state.density, *state.second_class_density]
        assert_close(found, wanted, 1e-13)
        assert found == wanted or "exact" not in options


def test_the_product_formula():
    alpha, beta, gamma, delta = map(Fraction, ("0.7", "0.4", "0.1", "0.2"))
    factors = (alpha + beta + gamma + delta + i * (alpha + gamma) * (beta + delta) for i in range(7, 30))
    state = Model(**GENERIC | {"q": 1}).stationary(30, second_class=7, exact=True)
    assert state.partition_function == math.comb(30, 7) * math.prod(factors)


@pytest.mark.parametrize("changes", [{}, {"q": "40", "alpha": "1e-9"}])
def test_a_long_lattice_conserves_and_reflects(changes):
    model = Model(**GENERIC | changes)
    state, mirror = (m.stationary(160, second_class=6) for m in (model, model.transformed("P")))
    assert state.second_class_density.sum() == pytest.approx(6, rel=1e-13)
    assert_close([-state.current, *state.density], [mirror.current, *mirror.density[::-1]], 1e-11)


def test_no_second_class_particles_is_one_species():
    state = MODEL.stationary(200, second_class=0)
    assert state == MODEL.stationary(200)
    assert np.array_equal(state.second_class_density, np.zeros(200))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: MODEL.stationary(3, second_class=4), "do not fit"),
        (lambda: MODEL.stationary(3, second_class=-1), "whole number"),
        (lambda: MODEL.stationary(3, second_class=1).probability("220"), "2 of the letter 2"),
        (lambda: MODEL.stationary(3, second_class=1).probability("110"), "0 of the letter 2"),
        (lambda: MODEL.stationary(3, second_class=1, method="closed-form"), "one species"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_commands(cli):
    law = exact.stationary_law(GENERIC, 4, 2)
    found = cli(f"solve -n 4 --second-class 2 {GENERIC_FLAGS} --exact --format json --plot p.svg").json()
    assert list(map(Fraction, found["second_class_density"])) == exact.profile(law, "2")
    assert "second class" in Path("p.svg").read_text()
    found = cli(f"probability 2*12 --second-class 2 {GENERIC_FLAGS} --exact --format json").json()
    assert Fraction(found["probability"]) == exact.chance(law, "2*12")
