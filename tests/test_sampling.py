import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import tableaux_by_hand as by_hand
from master_equation import GENERIC, GENERIC_FLAGS, as_words, assert_fits, stationary_law

from asep import InputError, LimitError, Model
from asep.methods.ansatz.closed_form.sampler import InsertionSampler

REGIMES = {
    "q < u": GENERIC,
    "q = u": GENERIC | {"q": "1"},
    "q > u": GENERIC | {"q": "2.5"},
    "singular": {"alpha": "0.3", "beta": "0.5", "gamma": "0.6", "delta": "1", "q": "0.5", "u": "1"},
    "u = 0": GENERIC | {"u": "0"},
    "reverse bias": GENERIC | {"alpha": "0", "beta": "0", "q": "0.7"},
    "TASEP": GENERIC | {"gamma": "0", "delta": "0", "q": "0"},
}
regimes = pytest.mark.parametrize("rates", REGIMES.values(), ids=REGIMES)


@regimes
@pytest.mark.parametrize(("n", "r"), [(6, 0), (5, 2)])
@pytest.mark.parametrize("method", ["auto", "transfer"])
def test_words_follow_the_exact_law(rates, n, r, method):
    samples = Model(**rates).stationary(n, second_class=r, method=method).sample(60_000, rng=1)
    assert (samples.shape, samples.dtype) == ((60_000, n), np.int8)
    assert_fits(as_words(samples), stationary_law(rates, n, r))


@regimes
@pytest.mark.parametrize(("n", "r"), [(3, 0), (4, 2)])
@pytest.mark.slow
def test_tableaux_follow_their_weights(rates, n, r):
    texts = by_hand.rhombics(n, r) if r else by_hand.staircases(n)
    weights = {text: by_hand.value(by_hand.weight(text), rates) for text in texts}
    total = sum(weights.values())
    drawn = Model(**rates).stationary(n, second_class=r).sample_tableaux(6_000, rng=2)
    assert_fits(Counter(t.to_text() for t in drawn), {text: weight / total for text, weight in weights.items()})


@pytest.mark.parametrize("rates", [GENERIC, GENERIC | {"q": "3"}, GENERIC | {"alpha": "1e6", "beta": "1e-3", "q": "1"}])
def test_particle_number_on_a_longer_lattice(rates):
    state = Model(**rates).stationary(120)
    counts = Counter(state.sample(40_000, rng=3).sum(axis=1).tolist())
    assert_fits(counts, dict(enumerate(state.particle_number())))


def test_columns_that_close_many_rows_at_once():
    # With q = 0 a second-class site closes every free row, and with a small β there are many.
    state = Model(alpha=0.01, beta=0.01, q=0).stationary(60, second_class=1, method="transfer")
    counts = Counter((state.sample(10_000, rng=4) == 2).argmax(axis=1).tolist())
    assert_fits(counts, dict(enumerate(state.second_class_density)))


@pytest.mark.parametrize(("n", "method"), [(40, "auto"), (40, "transfer"), (9, "auto")])
def test_a_seed_fixes_the_samples_whatever_the_threads(monkeypatch, n, method):
    state = Model(**GENERIC).stationary(n, method=method)
    many = state.sample(40_000, rng=5)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert np.array_equal(state.sample(3_000, rng=np.random.default_rng(5)), many[:3_000])
    assert not np.array_equal(state.sample(100, rng=6), many[:100])


@pytest.mark.parametrize(
    "changes", [{}, {"beta": "0", "delta": "0"}, {"alpha": "5", "delta": "30", "q": "2", "u": "2"}]
)
def test_the_sampler_of_long_symmetric_lattices(changes):
    rates = GENERIC | {"q": "1"} | changes
    (samples,) = InsertionSampler(Model(**rates), 4, None).words(12_000, np.random.default_rng(1))
    assert_fits(as_words(samples), stationary_law(rates, 4))


def test_samples_of_a_million_symmetric_sites():
    state = Model(alpha=1, beta=1, q=1).stationary(10**6)
    gaps = (state.sample(2, rng=0) - state.density).reshape(2, 10, -1).mean(axis=2)
    assert np.abs(gaps).max() < 4 * 0.5 / 10**2.5


def test_edges():
    model = Model(**GENERIC)
    assert model.stationary(3, exact=True).sample(0).shape == (0, 3)
    assert model.stationary(3, second_class=3).sample_tableaux(1)[0].state == "222"
    assert model.stationary(300).sample_tableaux(1, rng=0)[0].weight().degree() == 300 * 301 // 2
    with pytest.raises(LimitError, match="memory"):
        model.stationary(1000).sample(10**12)
    for bad in {"count": -1}, {"count": 1.5}, {"count": 1, "rng": "seed"}:
        with pytest.raises(InputError):
            model.stationary(3).sample(**bad)


def test_every_format_holds_the_same_samples(cli):
    expected = Model(**GENERIC).stationary(7).sample(50, rng=9)
    for ending in "txt", "csv", "npy", "json":
        assert cli(f"sample -n 7 {GENERIC_FLAGS} --count 50 --seed 9 -o s.{ending}") == (0, "", "")
    words = ["".join(map(str, row)) for row in expected]
    assert Path("s.txt").read_text().split() == json.loads(Path("s.json").read_text())["samples"] == words
    assert np.array_equal(np.load("s.npy"), expected)
    assert np.array_equal(np.loadtxt("s.csv", delimiter=",", skiprows=1), expected)
    tableaux = Model(**GENERIC).stationary(5).sample_tableaux(3, rng=9)
    assert cli(f"tableau random -n 5 {GENERIC_FLAGS} --count 3 --seed 9").out.split() == [t.to_text() for t in tableaux]


def test_a_request_that_no_machine_could_finish(cli):
    assert "no machine could finish" in cli(f"sample -n 50 {GENERIC_FLAGS} --count 1e30").refusal()


def test_a_huge_request_streams(spawn):
    process = spawn(f"sample -n 50 {GENERIC_FLAGS} --count 1e15 --seed 1")
    assert len(process.stdout.readline()) == 51
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)
