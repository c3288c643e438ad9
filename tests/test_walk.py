"""The compiled walk: against the master equation, against the transfer, and where its terms cancel."""

import itertools
import math
import subprocess
import sys
import tracemalloc
from collections import Counter
from fractions import Fraction

import master_equation as oracle
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from master_equation import GENERIC, GENERIC_FLAGS, NAMES, any_rates, as_words, assert_close, assert_fits

from asep import LimitError, Model, NoUniqueStateError
from asep._runtime import checks as machine_limits
from asep._runtime.precision_lock import working_precision
from asep.methods.ansatz import engine_limits, fallbacks, solver
from asep.methods.ansatz.engine import Engine
from asep.methods.ansatz.problem import Operation
from asep.methods.ansatz.tridiagonal import cost, floats, memory, walk
from asep.methods.ansatz.tridiagonal.balls import ball_walk
from asep.methods.ansatz.tridiagonal.cancellation import expected_loss
from asep.methods.ansatz.tridiagonal.form import form_of

MODEL = Model(**GENERIC)
OPPOSED = {"alpha": "0.05", "beta": "0.05", "gamma": "0.95", "delta": "0.95", "u": "1"}


def use_kernels(monkeypatch, answer=True):
    monkeypatch.setattr(floats, "is_worth_a_kernel", lambda seconds: answer)


@pytest.fixture
def compiled(monkeypatch):
    """Sends even the shortest lattice to the kernels, in stretches so short that every level of replay is used."""
    use_kernels(monkeypatch)
    monkeypatch.setattr(solver, "TABLE_SITES", 0)
    monkeypatch.setattr(floats, "_TRANSFER_BEATS_REJECTION", 0)
    sizes = {"_CHECKPOINT_BYTES": 2**10, "_STRETCH_BYTES": 2**13, "STRETCH_SITES": 9, "_NARROW_STRETCH_SITES": 23}
    for name, size in (sizes | {"_CHECKPOINT_BYTES_A_SITE": 0}).items():
        monkeypatch.setattr(memory, name, size)
    monkeypatch.setattr(walk, "_TILE_ROWS", 40)
    monkeypatch.setattr(walk, "_THREADED_FROM_ROWS", 60)


def floored(values):
    return np.maximum(values, 1e-300)


def assert_like_the_transfer(model, n, pattern, r=0, method="auto"):
    state, truth = (model.stationary(n, second_class=r, method=way) for way in (method, "transfer"))
    for name in "density", "second_class_density":
        assert_close(floored(getattr(state, name)), floored(getattr(truth, name)), 1e-12)
    for ask in (
        (lambda s: s.log_abs_current),
        (lambda s: s.log_partition_function),
        lambda s: s.log_probability(pattern),
    ):
        assert_close(ask(state), ask(truth), 1e-12)
    assert np.sign(state.current) == np.sign(truth.current)
    return state, truth


@pytest.mark.parametrize("hops", [("0.3", "1"), ("1", "1"), ("1.7", "1"), ("0", "1"), ("0.6", "0")])
@pytest.mark.parametrize(("n", "r"), [(1, 0), (4, 0), (4, 2)])
def test_every_pattern_of_zero_rates(compiled, hops, n, r):
    for present in itertools.product([False, True], repeat=4):
        ends = [GENERIC[name] if kept else "0" for name, kept in zip(NAMES, present, strict=False)]
        rates = dict(zip(NAMES, [*ends, *hops], strict=True))
        if (law := oracle.stationary_law(rates, n, r)) is not None:
            state = Model(**rates).stationary(n, second_class=r, method="tridiagonal" if n > 1 else "auto")
            found = [state.current, *state.density, *state.second_class_density, *map(state.probability, law)]
            wanted = [oracle.current(law, rates), *oracle.profile(law), *oracle.profile(law, "2"), *law.values()]
            assert_close(found, wanted, 1e-13)
            assert_close(
                state.partition_function,
                state.model.stationary(n, second_class=r, exact=True).partition_function,
                1e-13,
            )


@settings(max_examples=50)
@given(any_rates, st.sampled_from([0, 0, 1, 3]), st.sampled_from([33, 90]), st.integers(1, 33))
def test_every_result_against_the_transfer(compiled, rates, r, n, site):
    try:
        word = Model(**rates).stationary(n, second_class=r, method="transfer").sample(1, rng=0)[0]
    except NoUniqueStateError:
        assume(False)
    state, truth = assert_like_the_transfer(Model(**rates), n, {i + 1: word[i] for i in range(0, n, site)}, r)
    if not r:
        assert_close(floored(state.particle_number()), floored(truth.particle_number()), 1e-12)
        covariance = truth.covariance()
        allowed = 1e-12 * floored(np.minimum.outer(covariance.diagonal(), covariance.diagonal()))
        assert (abs(state.covariance() - covariance) <= allowed).all()
        assert (abs(state.covariance(site=site) - covariance[site - 1]) <= allowed[site - 1]).all()


@settings(max_examples=50)
@given(any_rates, st.sampled_from([(1, 0), (7, 0), (60, 0), (6, 2), (50, 3), (300, 0), (600, 1)]), st.integers(1, 9))
def test_numpy_and_the_kernels_give_the_same_bits(compiled, monkeypatch, rates, sizes, step):
    (n, r), found = sizes, []
    for answer in False, True:
        use_kernels(monkeypatch, answer)
        try:
            state = Model(**rates).stationary(n, second_class=r)
        except NoUniqueStateError:
            assume(False)
        pattern = {site: site % 3 % 2 for site in range(r + 1, n + 1, step)}
        results = [state.density, state.second_class_density, state.log_abs_current, state.log_partition_function]
        results += [state.log_probability(pattern), state.log_probability({n: 1})]
        results += [] if r else [state.covariance(site=min(step, n))]
        results += [] if r or n > 60 else [state.covariance().ravel(), state.particle_number()]
        results = np.hstack(results)
        found.append(np.where(abs(results) < 1e-250, 0, results).tolist())
    assert found[0] == found[1]


def test_reverse_bias_along_the_edge_of_the_live_rows(monkeypatch):
    """The walk falls as fast as it can, so some tiles hold a single row that is not zero."""
    use_kernels(monkeypatch)
    monkeypatch.setattr(memory, "_CHECKPOINT_BYTES", 2**12)
    monkeypatch.setattr(memory, "_CHECKPOINT_BYTES_A_SITE", 0)
    assert_like_the_transfer(Model(alpha=0.7, beta=0.4, q=3), 300, {150: 1})


def test_a_band_that_is_too_narrow_is_widened(monkeypatch):
    monkeypatch.setattr(cost, "first_band", lambda form: 3)
    for model in Model(alpha=1, beta=1), Model(alpha=0.01, beta=0.01, gamma=0.005, delta=0.005, q=0.6):
        assert_like_the_transfer(model, 400, {1: 1, 400: 0})


@pytest.mark.parametrize(
    ("q", "n", "r", "method", "engine"),
    [
        ("0.97", 260, 0, "auto", "transfer"),
        ("0.9", 75, 0, "tridiagonal", "tridiagonal"),
        ("0.8", 950, 0, "auto", "tridiagonal"),
        ("0.8", 100, 1, "tridiagonal", "tridiagonal"),
    ],
)
def test_where_the_signed_terms_cancel(q, n, r, method, engine):
    state, _ = assert_like_the_transfer(Model(**OPPOSED, q=q), n, {1: 1, n - 1: 0}, r, method)
    assert state.method == engine


def test_cancellation_past_the_stated_cost_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(engine_limits, "CANCELLING_WORK", 10**6)
    with pytest.raises(LimitError, match=r"signed terms cancel.*past the limit"):
        Model(**OPPOSED, q="0.999").stationary(7000).current  # noqa: B018


@pytest.mark.parametrize(("q", "n"), [("0.999", 25_000), ("0.9999", 10**6)])
def test_hopeless_cancellation_is_refused_before_any_pass(q, n):
    reports = []
    state = Model(**OPPOSED, q=q).stationary(n, progress=reports.append)
    for ask in lambda: state.density, lambda: state.sample(1):
        with pytest.raises(LimitError, match="signed terms cancel"):
            ask()
    assert reports == []


@pytest.mark.parametrize(("changes", "n"), [({}, 800), ({"alpha": "0.001", "beta": "0.001"}, 500), ({"beta": 1}, 800)])
@pytest.mark.slow
def test_the_loss_of_bits_is_foretold(changes, n):
    form = form_of(Model(**OPPOSED | changes, q="0.975"), n, 0)
    with working_precision(2_000):
        total = ball_walk(form, form.all_rows, None, Operation.PROFILE).partition_function()
    lost, expected = 2_000 - total.rel_accuracy_bits(), expected_loss(form)
    assert lost - 30 <= expected.total <= 1.2 * lost
    assert expected.defeats_floats == (lost > 50)


@pytest.mark.parametrize("r", [0, 1])
def test_samples_where_terms_cancel(monkeypatch, r):
    """The last sites, which the other image draws, and the whole word."""
    monkeypatch.setitem(engine_limits.TRANSFER_OPERATIONS, "sampling", {"float": 0})
    monkeypatch.setattr(fallbacks, "_LITTLE_WORK", 0)
    model, n = Model(alpha="1e-6", beta="1e-6", gamma=1, delta=1, q="0.01"), 28
    state, truth = model.stationary(n, second_class=r), model.stationary(n, second_class=r, digits=15)
    monkeypatch.setattr(floats.FloatWalk, "sampler", Engine.sampler)
    samples, sites = state.sample(500, rng=0), (10, 20, 21, 25)
    letters = (word for word in itertools.product("012"[: 2 + r], repeat=4) if word.count("2") <= r)
    law = {"".join(word): truth.probability(dict(zip(sites, word, strict=True))) for word in letters}
    assert_fits(as_words(samples[:, np.array(sites) - 1]), law)
    assert ((samples == 2).sum(axis=1) == r).all()
    assert (state.sample(3, rng=0) == samples[:3]).all()


def test_samples_past_the_transfer_where_terms_cancel():
    state = Model(alpha=0.001, beta=0.001, gamma=1, delta=1, q=0.3).stationary(5001)
    means = state.sample(60, rng=0)[:, 500::1000].mean(axis=0)
    assert np.abs(means - state.density[500::1000]).max() < 0.25


def test_a_negative_part_below_rounding_rejects_nothing():
    state = Model(alpha=0.2, beta=0.2, gamma=0.8, delta=0.8, q=0.9).stationary(6000)
    assert not state._solution.ask(lambda law: law._solver.sampler).rejects


@pytest.mark.parametrize(("alpha", "ones"), [("0.599999999999974", 570), ("0.60000000000002", 300)])
def test_a_word_that_leaves_the_band_next_to_the_product_line(alpha, ones):
    model, word = Model(alpha=alpha, beta="0.4"), "1" * ones + "0" * (1000 - ones)
    assert_close(*(model.stationary(1000, method=way).probability(word) for way in ("auto", "transfer")), 2e-12)


@pytest.mark.slow
def test_the_estimate_of_memory_holds_both_bands(monkeypatch):
    MODEL.stationary(100, second_class=2).sample(1), use_kernels(monkeypatch), MODEL.stationary(100).density
    estimates = []
    monkeypatch.setattr(floats, "require_memory", lambda size, *_: estimates.append(size))
    tracemalloc.start()
    assert MODEL.stationary(1000, second_class=500).density[0] > 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < max(estimates) < 3 * peak


def test_both_tails_of_the_particle_number_between_opposed_reservoirs():
    model = Model(alpha=0.2, beta=0.3, gamma=0.8, delta=0.7, q=0.9)
    assert_close(*(model.stationary(150, method=way).particle_number() for way in ("auto", "transfer")), 1e-12)


def test_tails_of_the_particle_number_to_the_end_of_floats():
    n, density = 1500, Fraction(2, 5)  # ab = 1, so the sites are independent.
    law = [float(math.comb(n, k) * density**k * (1 - density) ** (n - k)) for k in range(n + 1)]
    assert_close(floored(Model(alpha="0.2", beta="0.3", q="0.5").stationary(n).particle_number()), floored(law), 1e-11)


def test_a_covariance_row_on_a_long_lattice():
    state, site = Model(alpha=0.1, beta=0.1, gamma=0.02, delta=0.02, q=0.3).stationary(20_000), 500
    row = state.covariance(site=site)
    for other in 1, 499, 501, 15_000:
        expected = state.probability({site: 1, other: 1}) - state.density[site - 1] * state.density[other - 1]
        assert row[other - 1] == pytest.approx(expected, abs=1e-12)
    assert row[15_000] > 1e-3


@pytest.mark.parametrize("changes", [{}, {"alpha": "0", "gamma": "0"}])
def test_the_symmetric_covariance(changes):
    model = Model(**GENERIC | {"q": 1} | changes)
    assert_close(model.stationary(7).covariance(), model.stationary(7, exact=True).covariance(), 1e-14)


@pytest.mark.parametrize(
    "rates",
    [
        GENERIC,
        GENERIC | {"alpha": "0.2", "beta": "0.9"},
        GENERIC | {"q": "2.5", "alpha": "0.01"},
        GENERIC | {"gamma": "0", "q": "1.5"},
        GENERIC | {"beta": "0", "delta": "0"},
        {"alpha": "0.3", "beta": "0.3", "gamma": "0.7", "delta": "0.7", "q": "0.6", "u": "1"},
    ],
)
def test_samples_follow_the_exact_law(compiled, rates):
    """The last rates have a negative part, and so reject some words."""
    count = 4_000 if rates["gamma"] == "0.7" else 40_000
    assert_fits(as_words(Model(**rates).stationary(6).sample(count, rng=1)), oracle.stationary_law(rates, 6))


def test_samples_in_a_band(compiled):
    """The walk of a shock wanders far past the band, whose last row must stand for all the others."""
    state = Model(alpha=0.1, beta=0.1, gamma=0.02, delta=0.02, q=0.3).stationary(400)
    assert_fits(Counter(state.sample(20_000, rng=2).sum(axis=1).tolist()), dict(enumerate(state.particle_number())))


@pytest.mark.parametrize(
    "ask",
    [
        lambda: Model(alpha=0.7, beta=0.4, q=1.2).stationary(200_000).current,
        lambda: MODEL.stationary(4_000, method="transfer").density,
        lambda: MODEL.stationary(4_000).sample_tableaux(1),
        lambda: MODEL.stationary(5_000).covariance(),
        lambda: MODEL.stationary(5_000).particle_number(),
        lambda: MODEL.stationary(2_000, digits=10_000).density,
        lambda: Model(alpha="0.123456", beta=1).stationary(200, exact=True).density,
        lambda: Model(alpha=1, beta=1, q=1).stationary(5_000).covariance(),
    ],
)
def test_memory_is_checked_before_the_work(monkeypatch, ask):
    monkeypatch.setattr(machine_limits, "memory_bytes", lambda: 2**28)
    with pytest.raises(LimitError, match="memory"):
        ask()


def test_small_jobs_load_no_compiler():
    lines = ["solve -n 10 --covariance --format json", "solve -n 30", "solve -n 10 --second-class 2", "sample -n 10"]
    lines += ["solve -n 1000", "probability 1*0", "distribution -n 10", "distribution -n 10 --particle-number"]
    script = (
        "import sys; from asep.cli.main import run\n"
        f"assert not any(run(f'{{line}} {GENERIC_FLAGS}'.split()) for line in {lines!r})\n"
        "assert 'numba' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(
    ("work", "compiles"),
    [
        ("list(Sweep(n=200, alpha='0.1:1:3', beta=1).run(workers=1))", False),
        ("list(Sweep(n=20, alpha='0.1:1:3000', beta=1).run(workers=1, progress=lambda f: f and end()))", True),
        ("[asep.Model(alpha=1, beta=1).stationary(1000).current for _ in range(30)]", True),
    ],
)
def test_many_small_jobs_go_to_the_kernels(work, compiles):
    end = "end = lambda: os._exit(10 + ('numba' in sys.modules))"
    script = f"import asep, os, sys\nfrom asep.sweep import Sweep\n{end}\n{work}\nend()"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 10 + compiles


def test_patterns_by_site_on_the_command_line(cli):
    found = cli(f"probability -n 2000 --site 500=0 --site 1=1 {GENERIC_FLAGS} --format json").json()
    assert (found["sites"], found["probability"]) == ("1=1 500=0", MODEL.stationary(2000).probability({1: 1, 500: 0}))
    for arguments, cause in [
        ("-n 5 --site 6=1", "no site 6"),
        ("-n 5 --site 2=1,2=0", "two letters"),
        ("-n 5 --site 2", "as in 500=1"),
        ("--site 2=1", "-n"),
        ("101 --site 2=1", "either"),
    ]:
        assert cause in cli(f"probability {arguments} {GENERIC_FLAGS}").refusal()
