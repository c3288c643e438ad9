"""The matrix ansatz as an entry of the catalogue."""

import math

from asep.methods.ansatz.discrete.law import AnsatzLawInSteps
from asep.methods.ansatz.law import AnsatzLaw
from asep.methods.ansatz.short_law import ShortLaw
from asep.methods.law import Law
from asep.methods.method import Method
from asep.methods.request import AUTO, Question, Request
from asep.process.process import Process


class MatrixAnsatz(Method):
    """The matrix ansatz, under the names of its three engines. `fallbacks.py` chooses among them for each result."""

    title, names = "the matrix ansatz", ("tridiagonal", "transfer", "closed-form")
    questions, accuracy = (Question.STATIONARY,), "exact"

    def obstacle(self, question: Question, request: Request) -> str | None:
        if request.process.six_rates is None:
            return "needs an open lattice with the same rates on all inner bonds, and nothing more"
        if not request.process.is_continuous and request.method not in (AUTO, "tridiagonal"):
            return "has only the engine 'tridiagonal' in discrete time"
        return None

    def seconds(self, process: Process) -> float:
        return 1e-8 * process.n * (math.sqrt(process.n) + 50)

    def stationary(self, request: Request) -> Law:
        if not request.process.is_continuous:
            return AnsatzLawInSteps(request)
        return ShortLaw.of(request) or AnsatzLaw(request)
