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
        (Lattice.ring(6, 6, u={2: 0}), 2),
        (Lattice(6, alpha=1, beta=1, attach=0.1, u={3: 0}), 3),
        (ParticleSystem(5, {"|0 -> |1": 1, "10 -> x1": 1, "1| -> 0|": 1}), 4),
        (ParticleSystem(5, {"|0 -> |1": 1, "10 -> O1": 1, "1| -> 0|": 1}, start={"O": 0}), 4),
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
        Lattice.ring(10, 10),
        ParticleSystem(6, {"100 -> 010": 1}, ring=True, start="101010"),
        ParticleSystem(3, {"0 -> 1": 1}),
        ParticleSystem(3, {"|0 -> |1": 1, "1 -> 0": 1}),
        ParticleSystem(6, {"0 -> 1": 1, "1 -> 0": 1, "10 -> 01": {3: 0, "*": 1}}),
        ParticleSystem(4, {"0 -> 1": 1, "1 -> 0": 1, "01 -> 10": {1: 0, "*": 1}}),
        ParticleSystem(4, {"0 -> 1": 1, "1 -> 0": 1, "10 -> 01": {4: 0, "*": 1}}, ring=True),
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


def test_commands_tell_of_a_closed_exit(cli):
    result = cli("solve -n 5 --alpha 1 --beta 0 --format json")
    assert (result.json()["blocked_at"], "blocked at site 5" in result.err) == (5, True)
    assert "blocked" not in cli("solve -n 5 --alpha 0 --beta 1").err
    summary = cli("sweep -n 5 --alpha 1 --beta 1 --bond-rate 3=0,1 --workers 1").err
    assert ("1 of 2 points have a warning" in summary, "no answer" in summary) == (True, False)
