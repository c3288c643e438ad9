"""What every result has, whatever made it."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from asep import InputError, Lattice, Model, ParticleSystem, evolve, plots, simulate
from asep.sweep import Sweep

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")

MODEL = Model(alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3)
LANES = ParticleSystem(3, {"|0 -> |1": 1, "10 -> 01": 1, "1| -> 0|": 1, "1/0 -> $/0": 0.2, "$ -> 1": 1}, lanes=2)
RESULTS = {
    "model": lambda: MODEL.stationary(4),
    "two species, exactly": lambda: MODEL.stationary(4, second_class=1, exact=True),
    "lattice": lambda: Lattice(4, alpha=1, beta=1, u={2: 0.5}).stationary(digits=20),
    "ring": lambda: Lattice.ring(4, 2).stationary(),
    "system": lambda: LANES.stationary(),
    "run of a model": lambda: simulate(MODEL.lattice(4, second_class=1), time=10),
    "run of a system": lambda: simulate(LANES, time=10),
    "evolution": lambda: evolve(MODEL.lattice(4), [1, 2]),
    "evolution of a system": lambda: evolve(LANES, [2, 1], replicas=10),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_one_shape(make):
    result = pickle.loads(pickle.dumps(make()))
    assert type(result.lattice) in (Lattice, ParticleSystem)
    assert result.lattice.stationary().current > 0
    assert isinstance(result.method, str)
    assert_allclose(sum(result.densities.values()).astype(float), 1)
    table = result.to_pandas()
    assert list(table["density"]) == list(result.density.flat)
    assert list(table["site"][: result.lattice.n]) == list(range(1, result.lattice.n + 1))
    assert ("lane" in table, "time" in table) == (result.lattice.lanes > 1, hasattr(result, "times"))
    assert np.mean(np.array(result.mean_density, dtype=float)) == pytest.approx(table["density"].astype(float).mean())
    figure = Figure()
    axes, other = figure.subplots(1, 2)
    assert result.plot(ax=axes) is figure
    assert axes.has_data()
    assert not other.has_data()
    assert result.plot()._repr_png_()


def test_every_figure_takes_axes():
    lattice = MODEL.lattice(4)
    run, rows = simulate(LANES, time=10, snapshots=5), list(Sweep(n=3, alpha=[0.5, 1], beta=1).run(workers=1))
    for draw, what in (plots.space_time_figure, run), (plots.deviations_figure, lattice), (plots.sweep_figure, rows):
        for count in 1, 2:
            figure = Figure()
            assert draw(what, ax=figure.subplots(1, count)) is figure
            assert [axes.has_data() for axes in figure.axes] == [True, True]
    with pytest.raises(InputError, match="ax must be Matplotlib axes"):
        lattice.stationary().plot(ax=Figure())


def test_the_tails_of_the_particle_number_have_logarithms():
    n, density = 1500, 0.3
    # Where α + β = 1 the sites are independent.
    binomial = [
        math.log(math.comb(n, k)) + k * math.log(density) + (n - k) * math.log(1 - density) for k in range(n + 1)
    ]
    for lattice in Lattice(n, alpha=0.3, beta=0.7), Lattice.ring(n, attach=0.3, detach=0.7):
        assert_allclose(lattice.stationary().log_particle_number(), binomial, 1e-10)
    state = Model(alpha=0.01, beta=0.2, gamma=0.1, q=0.3).stationary(400)
    ends = [state.log_probability(letter * 400) for letter in "01"]
    assert_allclose(state.log_particle_number()[[0, -1]], ends, 1e-10)
    assert min(ends) < -800
    short = Model(alpha=1e-12, beta=0.2, delta=1e-13, q=0.3)
    assert_allclose(
        short.stationary(40).log_particle_number(), short.stationary(40, exact=True).log_particle_number(), 1e-10
    )
    slow = Lattice(6, alpha=1e-100, beta=1, u={2: 0.5})
    assert_allclose(slow.stationary().log_particle_number(), slow.stationary(exact=True).log_particle_number(), 1e-9)


@pytest.mark.parametrize(
    "rates", [MODEL, Model(alpha=0.3, beta=0.9, gamma=0.8, delta=0.5, q=2), Model(alpha=2, beta=0.1)]
)
def test_two_species_on_the_walk_and_the_transfer(rates):
    truth = rates.lattice(6, second_class=2).particle_system().stationary()
    for method in "auto", "tridiagonal", "transfer":
        state = rates.stationary(6, second_class=2, method=method)
        assert_allclose(state.covariance(), truth.covariance(), 1e-10, 1e-14)
        assert_allclose(state.particle_number(), truth.particle_number(), 1e-10)
        assert_allclose(state.log_particle_number(), truth.log_particle_number(), 1e-10)


@pytest.mark.parametrize(
    ("n", "rates"),
    [
        (45, {"alpha": 1e-7, "beta": 1, "q": 1}),
        (260, {"alpha": 0.1, "beta": 0.9}),
        (600, {"alpha": 1, "beta": 1}),
        (40, {"alpha": 1, "beta": 1e-12, "gamma": 0.1, "q": 0.3}),
    ],
)
def test_the_ends_of_the_tails_are_single_words(n, rates):
    state = Model(**rates).stationary(n)
    logarithms = state.log_particle_number()
    assert_allclose(logarithms[[0, -1]], [state.log_probability(letter * n) for letter in "01"], 1e-10)
    assert np.exp(logarithms).sum() == pytest.approx(1)


def test_a_long_ring_in_closed_form():
    state = Lattice.ring(10**6, 3).stationary(exact=True)
    assert state.probability({1: 1, 5: 1}) == Fraction(6, 10**6 * (10**6 - 1))
    assert state.sample(2, rng=0).sum(axis=1).tolist() == [3, 3]
