"""`simulate`: the steady state estimated by simulation."""

import warnings
from collections.abc import Iterable
from typing import Any, Protocol, TypeVar, cast

import numpy as np

from asep._numerics.exact_numbers import NumberLike, to_float_rate
from asep._numerics.rate_arrays import rate_array
from asep._numerics.seeds import Seed, seeded
from asep._numerics.wide import Floats
from asep._runtime.checks import at_most, whole_number
from asep._runtime.keywords import explains_keywords
from asep._runtime.work import Progress
from asep.errors import InputError, MixingError, MixingWarning, shown
from asep.methods.montecarlo.driver.patterns import Patterns
from asep.methods.montecarlo.steady_run import Plan, observables_of, steady_run
from asep.process import process_limits
from asep.process.description import Description, DescriptionT, process_of
from asep.process.six_rates import Rates
from asep.process.updates import require_whole_steps
from asep.process.words import by_lane
from asep.questions.starts import StartLike, read_start
from asep.results.run import Simulation

PRECISION = 0.01
LatticeT = TypeVar("LatticeT", bound=Description, covariant=True)


class _WithoutSize(Protocol[LatticeT]):
    """A `Model`, which is defined in a higher layer."""

    def lattice(self, n: int) -> LatticeT: ...


@explains_keywords
def simulate(
    model: DescriptionT | _WithoutSize[DescriptionT],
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
) -> Simulation[DescriptionT]:
    """Estimate the steady state of a lattice or a particle system by simulation, or average from a given start.

    Unless `initial` is given, short pilot runs from dispersed starts check that the run has mixed. With no `time` the
    result is then the steady state, or is refused. With a `time`, the errors are widened to hold what the pilots show.

    Parameters
    ----------
    model, n
        A `Lattice`, a `ParticleSystem` or a `Network`, or a `Model` and its number of sites.
    time
        The time over which averages are taken. It is needed if a rate depends on t, which runs through the burn-in too.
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
    lattice = _read_lattice(model, n)
    process = process_of(lattice, "simulate")
    at_most(process.n, process_limits.SITES, "the simulator is limited to n =")
    span, goal = read_length(time, precision)
    if process.is_driven and goal:
        raise InputError(
            "a rate depends on t, so there is no steady state; give a time to average over, and no precision"
        )
    skipped = None if burn_in is None else to_float_rate(burn_in, "the burn-in")
    start = read_start(initial, process, steady=True)
    seed, generator = seeded(rng)
    count = start.count(replicas, process_limits.REPLICAS)
    sampled = Patterns(process, patterns, particle_number)
    times = _read_snapshot_times(snapshots, None if goal else span)
    if not process.is_continuous and len(times) > 1 and not isinstance(snapshots, Iterable):
        if len(times) > times[-1] + 1:
            raise InputError(f"{times[-1]:,.0f} steps have no room for {len(times):,} snapshots")
        times = np.rint(times)
    for what, values in ("the time", span or 0), ("the burn-in", skipped or 0), ("the snapshot times", times):
        require_whole_steps(process.update, values, what)
    plan = Plan(start, initial is not None, count, span, goal, skipped, sampled, times)
    estimate, snapshot_words, last = steady_run(plan, generator, progress)
    reasons = tuple(dict.fromkeys(estimate.warnings.unmixed + estimate.warnings.rare))
    if process.is_driven:  # The changes that such a run shows are meant.
        stretch = f"from t = {estimate.burn_in:g} to {estimate.burn_in + estimate.time:g}"
        reasons = f"a rate depends on t, so this is no steady state, but the average {stretch}", *estimate.warnings.rare
    run = Simulation(
        lattice=lattice,
        time=estimate.time,
        burn_in=estimate.burn_in,
        replicas=count,
        precision=goal,
        seed=seed,
        start=None if initial is None else start.given,
        hops=estimate.hops,
        warnings=reasons + process.remarks,
        snapshot_times=np.full(len(times), estimate.time) if goal else times,
        snapshots=by_lane(snapshot_words, process.lanes).view(np.int8),
        _observed=observables_of(estimate, plan),
        _last=last,
    )
    if (estimate.disagreement or np.isnan(run.mean_density_error)) and initial is None and span is None:
        reason = estimate.disagreement or reasons[0]
        advice = "Give an initial state to study one long-lived state, or a time to get errors that hold all of them"
        raise MixingError(f"no steady state was reached in a time of {estimate.time:.2g}: {reason}. {advice}", run)
    for reason in reasons:
        warnings.warn(reason, MixingWarning, stacklevel=3)
    return run


def _read_lattice(model: Any, n: int | None) -> Any:
    if isinstance(model, Rates):
        return cast(Any, model).lattice(n)
    if not isinstance(model, Description):
        raise InputError(
            f"the model must be an asep.Lattice or an asep.Model, or an asep.ParticleSystem, not {shown(model)}"
        )
    if n is not None:
        raise InputError(f"a {type(model).__name__} has its own n; leave it out")
    return model


def read_length(time: NumberLike | None, precision: NumberLike | None) -> tuple[float | None, float | None]:
    """Return the checked time and precision. If neither is given, the precision takes its default."""
    span = None if time is None else to_float_rate(time, "the time")
    if span == 0:
        raise InputError("the time must be positive")
    if precision is None:
        return span, PRECISION if span is None else None
    if not 0 < (goal := to_float_rate(precision, "the precision")) < 1:
        raise InputError(f"the precision is a relative error between 0 and 1, such as 0.01, not {shown(precision)}")
    return span, goal


def _read_snapshot_times(snapshots: int | Iterable[float], time: float | None) -> Floats:
    """Return the times of the snapshots. `time` is None if the run will choose it."""
    if time is None:
        if isinstance(snapshots, Iterable) or whole_number(snapshots, "the number of snapshots") > 1:
            raise InputError("snapshots are taken at set times, so they need a time and no precision")
        return np.zeros(int(snapshots))
    if isinstance(snapshots, Iterable):
        times = rate_array(snapshots, "the snapshot times")
        at_most(len(times), process_limits.SNAPSHOTS, "the number of snapshots is limited to")
        if np.any(np.diff(times) < 0) or np.any(times > time):
            raise InputError(f"the snapshot times must increase, from 0 to at most the time {time:g}")
        return times
    count = whole_number(snapshots, "the number of snapshots")
    at_most(count, process_limits.SNAPSHOTS, "the number of snapshots is limited to")
    return np.linspace(0, time, count) if count > 1 else np.full(count, time)
