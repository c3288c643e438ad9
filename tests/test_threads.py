"""States that threads share, forks, and Ctrl-C."""

import importlib
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flint import ctx
from master_equation import GENERIC
from numba import types

import asep
from asep import Lattice, Model

MODEL = Model(**GENERIC)
PATIENCE = 120


def python(script, **settings):
    # A process that was started in the background inherits that Ctrl-C is ignored.
    opening = "import os, signal, threading\nsignal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{opening}\nfrom asep import *\nMODEL = {MODEL!r}\n{script}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=3 * PATIENCE, env=os.environ | settings)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout.split()


@pytest.mark.parametrize("options", [{}, {"digits": 20}, {"method": "transfer"}])
def test_threads_share_a_state(options):
    n = 150 if options else 1500
    words = ["1" * a + "0" * a + "*" * (n - 2 * a) for a in (n // 15, n // 10, 2 * n // 15, n // 6)]
    asks = [lambda state, word=word: state.log_probability(word) for word in words]
    asks += [lambda state: state.density.tolist(), lambda state: state.sample(3, rng=1).tolist()]
    alone, shared = (Model(alpha=0.3, beta=0.2).stationary(n, **options) for _ in range(2))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda ask: ask(shared), asks * 2)) == [ask(alone) for ask in asks] * 2


@pytest.mark.parametrize("options", [{}, {"digits": 20}, {"method": "transfer"}, {"exact": True}])
def test_a_state_does_not_wait_for_another(options):
    """One state is held in the middle of its work until the other has finished."""
    held, finished, seen = threading.Event(), threading.Event(), []

    def hold(fraction):
        if not held.is_set():
            held.set()
            seen.append((ctx.prec, finished.wait(PATIENCE)))

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(lambda: MODEL.stationary(40, progress=hold, **options).density)
        assert held.wait(PATIENCE)
        quick = MODEL.stationary(40, **options).density
        finished.set()
        assert (slow.result().tolist(), seen) == (quick.tolist(), [(53, True)])


def test_balls_take_turns_with_no_callback():
    script = """
from flint import ctx
threading.Thread(target=lambda: MODEL.stationary(2000, digits=3000).density, daemon=True).start()
while ctx.prec < 1000: pass
print(MODEL.stationary(30, digits=5).current, threading.active_count())
if not (child := os.fork()):
    print(ctx.prec, MODEL.stationary(30, digits=5).current, MODEL.stationary(50).density[0] > 0, flush=True)
    os._exit(0)
os._exit(os.waitpid(child, 0)[1])
"""
    current = str(MODEL.stationary(30, digits=5).current)
    found = python(script, PYTHONUNBUFFERED="1", PYTHONWARNINGS="ignore::DeprecationWarning")
    assert found == [current, "2", "53", current, "True"]


DEFECT = "alpha=1, beta=1, q=0.3, u={3: 0.2}"
# With its second number each call is long. The first is for a trial, which compiles the kernels.
ENGINES = {
    "walk": ("Model(alpha=1, beta=1, q=1.0001).stationary(%d).density", 3_000, 10**5),
    "light walk": ("[MODEL.stationary(5).density for _ in range(%d)]", 1, 10**6),
    "walk in balls": ("MODEL.stationary(%d, digits=3000).density", 2, 2_000),
    "covariance": ("Model(alpha=1, beta=1, q=1.0001).stationary(%d).covariance()", 600, 5_000),
    "particle number": ("Model(alpha=1, beta=1, q=1.0001).stationary(%d).particle_number()", 600, 5_000),
    "samples": ("MODEL.stationary(10**4).sample(%d)", 1, 10**5),
    "transfer": ("MODEL.stationary(%d, method='transfer').density", 3, 5_000),
    "tableaux": ("MODEL.stationary(100).sample_tableaux(%d)", 1, 10**5),
    "rationals": ("MODEL.stationary(%d, exact=True).density", 2, 200),
    "master equation": (f"Lattice(%d, {DEFECT}).stationary()", 12, 20),
    "evolution": (f"evolve(Lattice(%d, {DEFECT}), [2000])", 4, 17),
    "passage": ("evolve(Lattice(99, alpha=1, beta=1), [%d], replicas=2)", 1000, 10**10),
    "tries": ("evolve(MODEL.lattice(99), [%d], replicas=2)", 1000, 10**10),
    "events": ("evolve(MODEL.lattice(99, second_class=1), [%d], replicas=2)", 1000, 10**10),
    "cumulants": ("MODEL.lattice(%d).current_cumulants(20)", 2, 500),
    "continuation": ("MODEL.lattice(%d).spectral_gap()", 5, 100),
    "perron": (f"Lattice(%d, {DEFECT}).current_scgf(-9)", 4, 15),
}


@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.slow
def test_ctrl_c_in_every_engine(threads):
    script = f"""
for name, (call, small, large) in {ENGINES!r}.items():
    trial, work = (eval(f"lambda: {{call % size}}") for size in (small, large))
    trial()
    for delay in 0.1, 0.25:
        try:
            threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()
            work()
        except KeyboardInterrupt:
            print("stopped")
from flint import ctx
print(ctx.prec, threading.active_count() <= 2, MODEL.stationary(3, digits=5).current)
"""
    assert python(script, NUMBA_NUM_THREADS=threads) == ["stopped"] * 2 * len(ENGINES) + ["53", "True", "0.17423"]


def test_ctrl_c_within_a_callback_of_the_compiler(tmp_path):
    script = """
from numba.core import codegen
from asep._runtime.jit import kernel
hook = codegen.CPUCodeLibrary._object_compiled_hook.__func__
def interrupted(cls, *arguments):
    signal.raise_signal(signal.SIGINT)
    return hook(cls, *arguments)
codegen.CPUCodeLibrary._object_compiled_hook = classmethod(interrupted)
try:
    kernel(lambda x: x + 1)(1)
except KeyboardInterrupt:
    print("stopped")
"""
    assert python(script, NUMBA_CACHE_DIR=str(tmp_path)) == ["stopped"]


def test_kernels_return_only_numbers():
    """Anything else is built by Python code, and a Ctrl-C that is waiting there crashes Numba."""
    MODEL.stationary(20, method="transfer").covariance(), MODEL.stationary(20).sample_tableaux(1)
    MODEL.stationary(20).sample(1), Lattice(12, alpha=1, beta=1, u={3: 0.2}).stationary()
    asep.evolve(MODEL.lattice(5), [1], replicas=2)
    root, results = Path(asep.__file__).parent, []
    for path in root.rglob("*_kernel.py"):
        module = importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
        for function in vars(module).values():
            if not getattr(function, "targetoptions", {"no_cpython_wrapper": True}).get("no_cpython_wrapper"):
                results += [signature.return_type for signature in function.nopython_signatures]
    parts = [part for kind in results for part in (kind if type(kind) in (types.Tuple, types.UniTuple) else [kind])]
    assert len(results) >= 10
    assert all(isinstance(part, types.Number | types.NoneType) for part in parts)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_waits_for_an_engine_that_another_thread_is_importing():
    program = """
import os, sys, threading, time, warnings, asep
warnings.simplefilter("ignore")
job = lambda: asep.Model(alpha=0.7, beta=0.6, q=0.3).stationary(20000).current
thread = threading.Thread(target=job)
thread.start()
while "numba" not in sys.modules:
    time.sleep(0.001)
if not (child := os.fork()):
    os._exit(int(not job() > 0))
thread.join()
sys.exit(os.waitpid(child, 0)[1] != 0)
"""
    assert subprocess.run([sys.executable, "-c", program], timeout=200, check=False).returncode == 0
