"""Error bars where a density or a current rests on events that a run seldom sees."""

import numpy as np
import pytest
from lattices_by_hand import Chain
from master_equation import profile

from asep import Lattice, evolve, simulate
from asep.methods.montecarlo.statistics import rare_events

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")


@pytest.mark.parametrize(
    ("chain", "time"),
    [
        (Chain(7, {"alpha": 0.001, "beta": 10, "u": [10, 10, 10, 10, 0.1, 10], "particle_size": 3}), 1e5),
        (Chain(2, {"alpha": 0.001, "beta": 1, "u": 1000}), 1e6),
        (Chain(3, {"alpha": 1000, "beta": 0.001, "u": [1, 1000]}), 1e6),
        (Chain(3, {"alpha": 0, "beta": 0, "gamma": 1, "delta": 0.001, "u": 0, "q": 1000}), 1e6),
        (Chain(6, {"alpha": 0.019, "beta": 0.0016, "u": [10, 3, 10, 10, 10]}), 3e5),
        (Chain(3, {"alpha": 0.3, "beta": 0.01, "detach": [0, 0, 30]}), 1e4),
        (Chain(5, {"alpha": 0.02, "beta": 0.9, "second_class": 1}), 2e4),
    ],
    ids=["a pause", "a slow exit", "holes", "leftward", "a long queue", "drop-off", "second class"],
)
@pytest.mark.slow
def test_two_errors_cover_the_worst_site_and_bond(chain, time):
    lattice, law = chain.build(Lattice), chain.law()
    runs = [simulate(lattice, time=time, burn_in=time / 10, rng=seed) for seed in range(200)]
    quiet = [run for run in runs if not run.warnings]
    assert len(quiet) > 60
    exact = profile(law), profile(law, "2"), chain.bond_currents(law)
    for name, truth in zip(("density", "second_class_density", "bond_currents"), exact, strict=True):
        covered = [
            abs(getattr(run, name) - np.array(truth, float)) <= 2 * getattr(run, f"{name}_error") for run in quiet
        ]
        assert np.mean(covered, axis=0).min() >= 0.85


@pytest.mark.slow
def test_two_errors_cover_the_far_end_of_a_crowded_queue():
    lattice = Lattice.from_hop_rates([10] * 11 + [0.1], alpha=0.055)
    exact = lattice.stationary().density
    runs = [simulate(lattice, time=2e4, burn_in=5e3, rng=seed) for seed in range(300)]
    covered = [abs(run.density - exact) <= 2 * run.density_error for run in runs if not run.warnings]
    assert len(covered) > 60
    assert np.mean(covered, axis=0).min() >= 0.85


def test_two_errors_cover_a_queue_of_long_particles_whose_far_end_is_hardly_seen():
    gene = Lattice.from_hop_rates([10] * 150 + [0.056] + [10] * 10, alpha=0.03, particle_size=10)
    long = simulate(gene, time=5e7, burn_in=1e4, initial="empty", rng=0)
    runs = [simulate(gene, precision=0.05, rng=seed) for seed in range(1, 101)]
    assert not any(run.warnings for run in runs)
    for name, least in ("density", 0.85), ("mean_density", 0.9), ("current", 0.9):
        covered = [abs(getattr(run, name) - getattr(long, name)) <= 2 * getattr(run, f"{name}_error") for run in runs]
        assert np.mean(covered, axis=0).min() >= least


@pytest.mark.parametrize(
    "lattice",
    [
        Lattice.from_hop_rates(np.random.default_rng(0).uniform(1, 15, 200), alpha=0.15, particle_size=9),
        Lattice.from_hop_rates([10] * 24 + [0.1] + [10] * 10, alpha=0.05, particle_size=10),
        Lattice(20, alpha=0.7, beta=0.4, q=0.3, second_class=3),
        Lattice.ring(30, 10, u={5: 0.1}),
        Lattice.from_hop_rates([0.005, 0.02, 0.005, 0.03], alpha=0.01),
    ],
)
def test_resolved_errors_hardly_grow(lattice, monkeypatch):
    run = simulate(lattice, time=1e5, burn_in=1e3, rng=0)
    monkeypatch.setattr(rare_events, "with_error_floors", lambda _lattice, estimate, *_: (estimate, []))
    plain = simulate(lattice, time=1e5, burn_in=1e3, rng=0)
    for name in "density", "second_class_density", "bond_currents":
        before, after = getattr(plain, f"{name}_error"), getattr(run, f"{name}_error")
        resolved = before <= 0.1 * getattr(plain, name)
        assert np.all((before <= after) & (after <= 1.1 * before) | ~resolved | (before == 0))


def test_a_site_that_no_replica_has_reached_has_an_error():
    lattice, times = Lattice(8, alpha=1, beta=1), [0, 2.5]
    paths, exact = [evolve(lattice, times, replicas=300, rng=seed) for seed in range(100)], evolve(lattice, times)
    covered = [abs(path.density - exact.density) <= 2 * path.density_error for path in paths]
    assert np.mean(covered, axis=0).min() >= 0.85
    assert not paths[0].density_error[0].any()
    assert not paths[0].second_class_density_error.any()
