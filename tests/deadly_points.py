"""Points that fail as a machine does. Workers import this module."""

import os
import signal

from asep.sweep.study import SolvedStudy, Study


class DeadlyStudy(SolvedStudy):
    solve_all = Study.solve_all

    def measure(self, lattice, point):
        if point.values["alpha"] == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        if point.values["alpha"] == 3:
            raise MemoryError
        return {"current": "0.4"}

    def is_small(self, point):
        return point.values["alpha"] == 1
