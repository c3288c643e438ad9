"""An exact steady state says where particles are stuck for good."""

import pickle
from pathlib import Path

import pytest

from asep import InputWarning, Lattice, ParticleSystem
from asep.sweep import Sweep

# Particles of size 3, without the shorter hops that the right end needs. On 10 sites they stop at site 8.
NO_RIGHT_END = {"|000 -> |100": 0.5, "1000 -> 0100": 1, "1| -> 0|": 1}


@pytest.mark.parametrize(
    ("process", "site"),
    [
        (ParticleSystem(10, NO_RIGHT_END), 8),
        (ParticleSystem(10, NO_RIGHT_END | {"1 -> 0": 0.1}), 8),
        (ParticleSystem(5, {"|0 -> |1": 1, "10 -> 01": 1, "1 -> p": 1, "p -> 1": 1}), 5),
        (ParticleSystem(5, {"0| -> 1|": 1, "01 -> 10": {2: 0, "*": 1}, "|1 -> |0": 1}), 3),
        (ParticleSystem(3, {"|0 -> |1": 1, "10 -> 01": 1, "1/0 -> 0/1": 1}, lanes=2), 3),
        (Lattice(6, alpha=1, beta=1, gamma=0.5, u={4: 0}), 4),
        (Lattice(6, alpha=0.3, beta=0.7, u={2: 0}, update="parallel"), 2),
        (Lattice(100, alpha=1, beta=0), 100),
        (Lattice.ring(6, 3, u={1: 0}), 1),
    ],
)
def test_the_front_of_the_queue_is_named(process, site):
    with pytest.warns(InputWarning, match=f"blocked at site {site}:"):
        state = pickle.loads(pickle.dumps(process.stationary()))
    assert (state.blocked_at, f"BLOCKED at site {site}>" in repr(state), len(state.warnings)) == (site, True, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "process",
    [
        Lattice(4, alpha=0, beta=1, u={2: 0.5}),
        Lattice(4, alpha=1, beta=0, gamma=1, q=0.5, u={2: 0.5}),
        Lattice(4, alpha=1, beta=0, detach=0.1),
        Lattice.ring(4, 2, q=1),
        ParticleSystem(3, {"0 -> 1": 1, "1 -> 0": 1}),
        ParticleSystem(4, {"10 -> 01": 1, "01 -> 10": 1}, start="1100"),
    ],
)
def test_a_current_of_0_need_not_be_a_blockage(process, exact):
    state = process.stationary(exact=exact)
    assert (state.blocked_at, state.warnings) == (None, ())


def test_commands_and_sweeps_say_it(cli):
    rules = "".join(f'"{rule}" = {rate}\n' for rule, rate in NO_RIGHT_END.items())
    Path("stuck.toml").write_text(f"n = 10\n[rules]\n{rules}")
    result = cli("solve --system stuck.toml --format json")
    assert (result.json()["blocked_at"], "blocked at site 8" in result.err) == (8, True)
    assert "BLOCKED" in cli("solve --system stuck.toml").out
    stuck, free = Sweep(n=5, alpha=1, beta=1, u_3=[0, 1], gap=True).run(workers=1)
    assert (stuck["current"], "blocked at site 3" in stuck["error"], free["error"]) == (0, True, "")
    assert stuck["spectral_gap"] > 0
