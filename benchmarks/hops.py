"""The time of a simulated hop, ours and that of the package tasep."""

import ctypes
import os
from contextlib import contextmanager

import tasep
from harness import report, seconds

import asep

ENDS, SPAN = {"alpha": 0.7, "beta": 0.4}, 100_000


@contextmanager
def silenced():
    """The package prints its progress from C."""
    kept = os.dup(1), os.dup(2)
    for stream in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    yield
    ctypes.CDLL(None).fflush(None)
    for stream, original in enumerate(kept, 1):
        os.dup2(original, stream)


def a_hop(lattice, repeats=3, **options):
    """In nanoseconds, through the public call. A given start spares the run its pilots, whose hops are not counted."""
    runs, options = [], {"initial": "empty"} | options
    return seconds(lambda: runs.append(asep.simulate(lattice, rng=1, **options)), repeats) / runs[0].hops * 1e9


def a_hop_of_tasep(span=SPAN // 5):
    """It is timed again beside each of ours, since a shared machine changes its pace."""
    with silenced():
        elapsed = seconds(lambda: tasep.Tasep(1000).evolve(**ENDS, mc_step=span, rand=tasep.RandState(1)))
    return elapsed / asep.simulate(asep.Lattice(1000, **ENDS), time=span, initial="empty", rng=1).hops * 1e9


def in_hops_of_tasep(what, ours, most):
    theirs = a_hop_of_tasep()
    report(what, f"{ours:.1f} ns an event, {ours / theirs:.2f} hops of tasep (at most {most})", ours <= most * theirs)
