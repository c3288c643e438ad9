"""The simulator as users see it."""

import warnings
from collections.abc import Iterable
from typing import cast

import numpy as np

from asep.core.errors import InputError, MixingError, MixingWarning, shown
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, require_memory, whole_number
from asep.core.numbers import NumberLike, to_float_rate
from asep.core.randomness import Seed, seeded
from asep.core.rates import RATE_NAMES, Rates
from asep.core.work import Meter, Progress, thread_count
from asep.dynamics.run_result import Simulation
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.simulator.entries import Entries
from asep.dynamics.simulator.patterns import Patterns
from asep.dynamics.starts import StartLike, read_start
from asep.formats.tables.arrays import rate_array
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, build_lattice
from asep.process.moves import Process
from asep.process.result import ProcessT
from asep.process.updates import CONTINUOUS, require_whole_steps
from asep.process.words import by_lane

PRECISION = 0.01
_BYTES_A_SITE, _BYTES_A_LETTER, _BYTES_A_SAMPLED = 320, 140, 100
# A run that stops by itself keeps 60 blocks, and works on a copy of them.
_BYTES_A_KEPT_ENTRY = 1_500
# A long lattice has about three pilots, each with three rows of entries and copies of them.
_BYTES_A_PILOT_ENTRY = 150
# The last states are kept with the result while they are no burden.
_KEPT_LETTERS = 2**24
# The rest of the progress is left for the last look at the pilots.
_RUN_SHARE = 0.98


@explains_keywords
def simulate(
    model: ProcessT | Rates,
    n: int | None = None,
    *,
    time: NumberLike | None = None,
    precision: NumberLike | None = None,
    burn_in: NumberLike | None = None,
    initial: StartLike | None = None,
    replicas: int | None = None,
    patterns: Iterable[str] = (),
    particle_number: bool = False,
    snapshots: int | Iterable[float] = 0,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Simulation[ProcessT]:
    """Estimate the steady state of a lattice or a particle system by simulation, or average from a given start.

    Unless `initial` is given, short pilot runs from dispersed starts check that the run has mixed. With no `time` the
    result is then the steady state, or is refused. With a `time`, the errors are widened to hold what the pilots show.

    Parameters
    ----------
    model, n
        A `Lattice` or a `ParticleSystem`, or a `Model` and its number of sites.
    time
        The time over which averages are taken.
    precision
        Run until the current and the mean density have this relative error, and no warning stands. `time` is then the
        longest that it may take. With neither a time nor a precision, this is 0.01.
    burn_in
        The time that is run before the averages begin. By default it is chosen, except that a run of a given time
        from a given start has none. With a precision, this is the least.
    initial
        A word, "empty", "full", "step", "flat", or "stationary" for an exact sample in each replica. A system takes a
        word, "empty" or "stationary". For other starts see `evolve`. The result is the average from this start, which
        may be that of a long-lived state.
    replicas
        The number of independent runs, which share the cores. By default 1, or one for each word of `initial`.
    patterns
        Short words such as "11" or "1*1", whose probabilities are wanted at each site.
    particle_number
        Whether the law of the number of particles is wanted.
    snapshots
        A number of snapshots, evenly spaced from 0 to `time`, or their times, counted from the end of the burn-in.
        With a precision there can be only one, at the end.
    rng
        A seed or a NumPy `Generator`. The result does not depend on the number of threads.
    progress
        Called with the finished fraction.

    Raises
    ------
    MixingError
        If neither a time nor a start is given, and runs from different starts do not meet. Its `run` is the result.
    NoUniqueStateError
        If no start is given, and the process is found to have several steady states.

    Warns
    -----
    MixingWarning
        If the run is short or has not mixed, so that its errors were widened, or if it stopped short of its precision.

    Examples
    --------
    >>> import asep
    >>> run = asep.simulate(asep.Lattice.ring(20, particles=5), time=1e5, rng=0)
    >>> abs(run.current - 5 * 15 / (20 * 19)) < 4 * run.current_error
    True
    """
    lattice = _read_process(model, n)
    at_most(lattice.n, limits.SITES, "the simulator is limited to n =")
    span, goal = read_length(time, precision)
    skipped = to_float_rate(0 if burn_in is None else burn_in, "the burn-in")
    start, (seed, generator) = read_start(initial, lattice, steady=True), seeded(rng)
    count, sampled = start.count(replicas, limits.REPLICAS), Patterns(lattice, patterns, particle_number)
    times, length = _read_snapshot_times(snapshots, None if goal else span), skipped + (0 if goal else span or 0)
    if lattice.update != CONTINUOUS and len(times) > 1 and not isinstance(snapshots, Iterable):
        if len(times) > times[-1] + 1:
            raise InputError(f"{times[-1]:,.0f} steps have no room for {len(times):,} snapshots")
        times = np.rint(times)
    for what, values in ("the time", span or 0), ("the burn-in", skipped), ("the snapshot times", times):
        require_whole_steps(lattice.update, values, what)
    refuse_hops(least_activity(lattice) * length * count)
    lanes, is_lattice, cells = lattice.lanes, isinstance(lattice, LatticeRules), lattice.n * lattice.lanes
    keeps_last = bool(goal) or count * cells <= _KEPT_LETTERS
    _require_room(lattice, sampled, count, len(times) + keeps_last + (not start.is_certain), bool(goal))
    share = start.share(count, length) if not goal else 0.1 * bool(start.share(count, 0))
    meter = Meter(1, progress)
    draw = start.drawer(generator, meter.part(share))

    from asep.dynamics.simulator.closed_classes import require_unique_steps
    from asep.dynamics.simulator.fixed_time import run_for_a_time
    from asep.dynamics.simulator.obstacles import require_unique_by_rates
    from asep.dynamics.simulator.pilots import Pilots
    from asep.dynamics.simulator.precision import Goal, run_to_precision
    from asep.dynamics.simulator.replicas import Wanted
    from asep.dynamics.simulator.runs import Runs
    from asep.dynamics.simulator.schedule import MANY_REPLICAS

    words, pictures = draw(slice(0, count)), np.empty((count, len(times), cells), np.uint8)
    last = np.array(np.broadcast_to(words, (count, cells)), order="C") if keeps_last else None
    runs, pilots = Runs(lattice, sampled, words if last is None else last, count, generator), None
    if start.is_steady and count < MANY_REPLICAS:
        pilots = Pilots(runs, lambda samples: draw(slice(0, samples)), meter.part(0))
    elif initial is None and not start.is_steady:
        require_unique_by_rates(lattice)
        require_unique_steps(lattice)
        pilots = Pilots(runs, None, meter.part(0))
    running = meter.part(_RUN_SHARE * (1 - share))
    if goal:
        found = run_to_precision(runs, Goal(goal, span, skipped), start.is_steady, pilots, running)
        pictures[:], times = runs.initial[:, np.newaxis], np.full(len(times), found.time)
    elif pilots is None:
        found = runs.fixed(skipped, span or 0, start.is_steady, times, Wanted(pictures, last), running)
    else:
        given = None if burn_in is None else skipped
        found = run_for_a_time(pilots, given, span or 0, times, Wanted(pictures, last), running)
    meter.finish()
    estimate, reasons = found.estimate, tuple(dict.fromkeys(found.warnings.unmixed + found.warnings.rare))
    by_pattern, numbers = sampled.split(estimate.sampled)
    density, letters = by_lane(estimate.density, lanes), None
    if estimate.kinds.shape[1] == len(lattice.letters):
        letters = by_lane(np.roll(estimate.kinds, 1, axis=1), lanes)
    has_second_class = isinstance(lattice, LatticeRules) and lattice.second_class
    second = letters[:, 2] if has_second_class and letters is not None else np.zeros(density.shape)
    run = Simulation(
        time=found.time,
        burn_in=found.burn_in,
        replicas=count,
        density=density[0],
        density_error=density[1],
        second_class_density=second[0],
        second_class_density_error=second[1],
        mean_density=float(estimate.mean_density[0]),
        mean_density_error=float(estimate.mean_density[1]),
        current=float(estimate.current[0]),
        current_error=float(estimate.current[1]),
        hops=found.hops,
        snapshot_times=times,
        snapshots=by_lane(pictures, lanes).view(np.int8),
        warnings=reasons,
        bond_currents=estimate.bond_currents[0],
        bond_currents_error=estimate.bond_currents[1],
        lattice=cast(ProcessT, lattice),
        seed=seed,
        start=None if initial is None else start.given,
        _letters=letters,
        _firings=None if is_lattice else estimate.firings,
        precision=goal,
        residence_time=float(estimate.residence_time[0]),
        residence_time_error=float(estimate.residence_time[1]),
        _patterns=by_pattern,
        _particle_number=numbers,
        _last=last if count * cells <= _KEPT_LETTERS else None,
    )
    if (found.disagreement or np.isnan(run.mean_density_error)) and initial is None and span is None:
        reason = found.disagreement or reasons[0]
        advice = "Give an initial state to study one long-lived state, or a time to get errors that hold all of them"
        raise MixingError(f"no steady state was reached in a time of {found.time:.2g}: {reason}. {advice}", run)
    for reason in reasons:
        warnings.warn(reason, MixingWarning, stacklevel=3)
    return run


def _read_process(model: object, n: int | None) -> Process:
    if isinstance(model, Rates):
        return build_lattice({name: getattr(model, name) for name in RATE_NAMES} | {"n": n})
    if not isinstance(model, Process):
        raise InputError(
            f"the model must be an asep.Lattice or an asep.Model, or an asep.ParticleSystem, not {shown(model)}"
        )
    if n is not None:
        raise InputError(f"a {type(model).__name__} has its own n; leave it out")
    return model


def read_length(time: NumberLike | None, precision: NumberLike | None) -> tuple[float | None, float | None]:
    """The time and the precision, of which one at least is then known."""
    span = None if time is None else to_float_rate(time, "the time")
    if span == 0:
        raise InputError("the time must be positive")
    if precision is None:
        return span, PRECISION if span is None else None
    if not 0 < (goal := to_float_rate(precision, "the precision")) < 1:
        raise InputError(f"the precision is a relative error between 0 and 1, such as 0.01, not {shown(precision)}")
    return span, goal


def _require_room(process: Process, sampled: Patterns, count: int, words: int, keeps_blocks: bool) -> None:
    """Raise `LimitError` unless there is memory for so many replicas, each of which keeps so many words."""
    workers, cells = 1 if count == 1 else min(count, thread_count()) + 1, process.n * process.lanes
    a_cell = _BYTES_A_SITE + _BYTES_A_LETTER * (len(process.letters) - 2 * isinstance(process, LatticeRules))
    needed = cells * (count * words + workers * a_cell) + workers * sampled.size * _BYTES_A_SAMPLED
    needed += (_BYTES_A_PILOT_ENTRY + keeps_blocks * _BYTES_A_KEPT_ENTRY) * Entries.of(process, sampled.size).size
    advice = "take fewer snapshots, replicas or sites" + ", or give a time in place of a precision" * keeps_blocks
    require_memory(needed, "this run", advice)


def _read_snapshot_times(snapshots: int | Iterable[float], time: float | None) -> Floats:
    """`time` is None if the run will choose it."""
    if time is None:
        if isinstance(snapshots, Iterable) or whole_number(snapshots, "the number of snapshots") > 1:
            raise InputError("snapshots are taken at set times, so they need a time and no precision")
        return np.zeros(int(snapshots))
    if isinstance(snapshots, Iterable):
        times = rate_array(snapshots, "the snapshot times")
        at_most(len(times), limits.SNAPSHOTS, "the number of snapshots is limited to")
        if np.any(np.diff(times) < 0) or np.any(times > time):
            raise InputError(f"the snapshot times must increase, from 0 to at most the time {time:g}")
        return times
    count = whole_number(snapshots, "the number of snapshots")
    at_most(count, limits.SNAPSHOTS, "the number of snapshots is limited to")
    return np.linspace(0, time, count) if count > 1 else np.full(count, time)
