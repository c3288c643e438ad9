"""Chooses the engines for a problem, and tries them in turn until one can vouch for its result."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from flint import fmpq
from numpy.typing import NDArray

from asep.algebra.balls import working_precision
from asep.core.errors import InputError, LimitError
from asep.core.limits import require_memory
from asep.core.work import Progress
from asep.stationary.engine import Engine, Unreliable
from asep.stationary.ladder import Attempt, attempts
from asep.stationary.presentation import AsDecimals, AsFloats, AsFractions
from asep.stationary.problem import Problem

if TYPE_CHECKING:
    from asep.stationary.sampler import Sampler

T = TypeVar("T")


class Summary(NamedTuple):
    method: str
    current: Any
    log_abs_current: Any
    partition_function: Any
    log_partition_function: Any
    density: NDArray[Any]
    second_class_density: NDArray[Any]


class Likelihood(NamedTuple):
    method: str
    value: Any


class Solver:
    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self.problem, self.progress = problem, progress
        self._engines: dict[tuple[str, int | None], Engine] = {}
        self._ladders: dict[str, list[Attempt]] = {}
        self._present: AsFloats | AsFractions | AsDecimals = (
            AsFractions() if problem.exact else AsFloats() if problem.digits is None else AsDecimals(problem.digits)
        )
        self._attempts("profile")

    @cached_property
    def summary(self) -> Summary:
        def ask(engine: Engine) -> Summary:
            profile, present = engine.profile(), self._present
            second = profile.second_class_density
            arrays = [
                present.array(raw) for raw in (profile.density, profile.density * 0 if second is None else second)
            ]
            for array in arrays:
                array.flags.writeable = False
            return Summary(
                engine.method,
                present.value(profile.current),
                present.log_abs(profile.current),
                present.value(profile.partition_function),
                present.log_abs(profile.partition_function),
                *arrays,
            )

        return self._solve("profile", ask)

    def likelihood(self, pattern: str, *presentations: str) -> Likelihood:
        """A pattern's probability, presented in each of the named ways: "value" or "log_abs"."""

        def ask(engine: Engine) -> Likelihood:
            # A ball for Z/Z would hold 1, but could not show that the logarithm is exactly 0.
            certain = self.problem.digits is not None and not pattern.strip("*")
            raw = fmpq(1) if certain else engine.probability(pattern)
            return Likelihood(engine.method, [getattr(self._present, way)(raw) for way in presentations])

        return self._solve("probability", ask)

    def table(self, operation: str) -> NDArray[Any]:
        """The distribution, the covariance or the law of the particle number."""
        self.require(operation)
        return self._solve(operation, lambda engine: self._present.array(getattr(engine, operation)()))

    def require(self, operation: str) -> None:
        """Refuse now what `table` would refuse."""
        if self.problem.r:
            raise InputError(
                f"the {operation.replace('_', ' ')} is not offered for two species; "
                "ask for the probability of patterns, or for samples"
            )
        self._attempts(operation)
        if operation == "distribution":
            require_memory(8 * 2**self.problem.n, "the distribution", "ask for the probability of single words")

    @cached_property
    def sampler(self) -> "Sampler":
        """Samples are drawn in floats, whatever the arithmetic of the other results."""
        if refusal := replace(self.problem, exact=False, digits=None).transfer_refusal("sampling"):
            raise refusal
        from asep.stationary.sampler import Sampler

        return Sampler(self.problem, self.progress)

    def _solve(self, operation: str, ask: Callable[[Engine], T]) -> T:
        reasons = []
        for name, build, bits in self._attempts(operation):
            precision: AbstractContextManager[None] = nullcontext() if bits is None else working_precision(bits)
            try:
                with precision:
                    if (name, bits) not in self._engines:
                        self._engines[name, bits] = build()
                    return ask(self._engines[name, bits])
            except Unreliable as doubt:
                reasons.append(str(doubt))
        # The first reason is the cause. The last says why more precision did not help.
        reasons = list(dict.fromkeys([reasons[0], reasons[-1], str(self.problem.transfer_refusal(operation) or "")]))
        raise LimitError(f"no reliable result: {'; '.join(filter(None, reasons))}")

    def _attempts(self, operation: str) -> list[Attempt]:
        if operation not in self._ladders:
            bits = self._present.bits if isinstance(self._present, AsDecimals) else None
            self._ladders[operation] = attempts(self.problem, operation, bits, self.progress)
        return self._ladders[operation]
