"""Simulation as an entry of the catalogue. Numba is loaded only once it is used."""

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.method import Evolved, Method
from asep.methods.montecarlo.driver.effort import least_activity, refuse_hops
from asep.methods.request import Question, Request
from asep.process.starts import Start


class MonteCarlo(Method):
    """The method that averages replicas for `evolve`. `simulate` and `trajectories` call the simulator directly."""

    title, names = "simulation", ("simulation",)
    questions, accuracy = (Question.EVOLUTION,), "sampled"

    def obstacle(self, question: Question, request: Request) -> str | None:
        return "needs a number of replicas" if request.replicas is None else None

    def evolution(self, request: Request, start: Start, times: Floats, rng: "np.random.Generator") -> Evolved:
        process, replicas = request.process, request.replicas or 1
        refuse_hops(least_activity(process) * float(times[-1]) * replicas)

        from asep.methods.montecarlo.driver.replicas import Replicas, Wanted
        from asep.methods.montecarlo.driver.schedule import snapshot_schedule
        from asep.methods.montecarlo.statistics.rare_events import share_error

        runs, schedule = Replicas(process), snapshot_schedule(times)
        shares = np.zeros((len(process.letters), len(times), process.cells))
        for rows, words, meter in start.batches(replicas, float(times[-1]), rng, request.progress):
            for group in runs.run(schedule, words, rows.stop - rows.start, Wanted(tallies=True), rng, meter):
                shares[1:] += group.records.tallies.swapaxes(0, 1)[: len(shares) - 1]
        shares[0] = replicas - shares.sum(axis=0)
        shares /= replicas
        by_letter = (share_error(np.array([share, 1 - share]), replicas) for share in shares)
        errors = np.array([*by_letter, share_error(shares, replicas, process.charges)])
        errors[:, (times == 0) & start.is_certain] *= 0  # A given start is certain.
        return Evolved("simulation", shares, errors)
