"""What the moves of a recurrent chain say of its current, with nothing solved."""

from collections import defaultdict

import numpy as np
from flint import fmpq
from scipy.sparse.csgraph import breadth_first_order

from asep._numerics.balls import to_fmpq
from asep.methods.master.chain import Chain
from asep.methods.master.states import Move

Effect = tuple[frozenset[tuple[int, int, int, int]], int]
"""The site, the lane and the two letters of each cell of a move, and what it carries."""


def carries_current(chain: Chain) -> bool:
    """Return whether some round trip carries charge along. If not, E(μ) = 0."""
    return chain.states > 1 and not _is_gradient(chain, [fmpq(2) ** move.carried for move in chain.moves])


def is_blocked(chain: Chain, direction: int) -> bool:
    """Return whether the chain is known to have no lasting current in this direction."""
    process = chain.space.process
    if process.creates_charge:
        return _has_a_bound(chain, direction)
    flows = ((move.place, bond, flow) for move in chain.moves for bond, flow in move.rule.carried)
    return len({process.bond_at(place, bond) for place, bond, flow in flows if flow * direction > 0}) < chain.bonds


def _has_a_bound(chain: Chain, direction: int) -> bool:
    """Return whether the most that any path carries stops growing within a few sweeps, so that no cycle carries any."""
    most = np.zeros(chain.states, np.int64)
    for _ in range(2 * chain.space.process.cells + 8):
        before = most.sum()
        for move in chain.moves:
            np.maximum.at(most, move.targets, most[move.sources] + direction * move.carried)
        if most.sum() == before:
            return True
    return False


def is_even(chain: Chain) -> bool:
    """Return whether E(μ) = E(−μ) because the chain is its own mirror image or is in detailed balance."""
    if chain.space.process.reset or chain.space.process.has_pool:
        return False  # The same change of letters then has several rates.
    n, effects = chain.space.process.n, [_effect(chain, move) for move in chain.moves]
    rates: dict[Effect, fmpq] = defaultdict(fmpq)
    for effect, move in zip(effects, chain.moves, strict=True):
        rates[effect] += to_fmpq(move.rate)
    mirrored = {
        (frozenset((n - 1 - site, *rest) for site, *rest in cells), -charge): rate
        for (cells, charge), rate in rates.items()
    }
    if mirrored == rates and _has_mirrored_states(chain):
        return True
    back = [
        rates.get((frozenset((site, lane, new, old) for site, lane, old, new in cells), -charge))
        for cells, charge in effects
    ]
    if not all(back):
        return False
    return _is_gradient(chain, [rates[effect] / rate for effect, rate in zip(effects, back, strict=True)])


def _effect(chain: Chain, move: Move) -> Effect:
    n = chain.space.process.n
    return frozenset(((move.place + site) % n, *rest) for site, *rest in move.rule.cells), move.carried  # type: ignore[misc]


def _has_mirrored_states(chain: Chain) -> bool:
    words = chain.space.letters[:, chain.kept]
    image = words[:, 0].reshape(chain.space.process.n, -1)[::-1].reshape(-1, 1)
    return bool((words == image).all(axis=0).any())


def _is_gradient(chain: Chain, factors: list[fmpq]) -> bool:
    """Return whether the factors of the moves multiply to 1 around every round trip."""
    sources, targets = chain.edges()
    order, parents = breadth_first_order(chain.links(), 0)
    in_tree = parents[targets] == sources
    arrival = np.zeros(chain.states, dtype=int)
    arrival[targets[in_tree]] = chain.by_edge(range(len(factors)))[in_tree]
    weights = np.full(chain.states, fmpq(1))
    for state in order[1:]:
        weights[state] = weights[parents[state]] * factors[arrival[state]]
    pairs = zip(chain.moves, factors, strict=True)
    return all((weights[move.sources] * factor == weights[move.targets]).all() for move, factor in pairs)
