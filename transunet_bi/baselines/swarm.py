"""Quantum-behaved particle swarm optimisation (Cheng et al. 2024, Eqs. 17 to 19), for many problems at once."""

from collections.abc import Callable, Iterable
from typing import Protocol

import torch
from torch import Tensor

Objective = Callable[[Tensor], Tensor]
"""From (particle, problem, dimension) positions to (particle, problem) costs."""

RENEWAL = 50
"""Iterations for which one surrogate serves."""

_MOMENTUM = 0.7
"""The share of the anchor's last advance that may be added to a step downhill, to follow a narrow valley."""


class StandIn(Protocol):
    """A surrogate: a quicker `Objective` that holds near one position of each problem, its anchor."""

    downhill: Tensor
    """(trial, problem, dimension): positions that may be better than the anchor."""

    def __call__(self, positions: Tensor, /) -> Tensor: ...


def minimise(
    cost: Objective,
    swarm: Tensor,
    contractions: Iterable[float],
    moved: float,
    generator: torch.Generator,
    surrogate: Callable[[Tensor], StandIn] | None = None,
) -> Tensor:
    """The best position found for each problem, as (problem, dimension).

    Args:
        cost: What to minimise.
        swarm: (particle, problem, dimension): where the particles start.
        contractions: The contraction coefficient β of each iteration.
        moved: The share of its dimensions in which a particle moves at once. In the others it keeps its best position.
        generator: The source of random numbers. All problems move by the same ones.
        surrogate: Gives a quicker stand-in for `cost` near a (problem, dimension) anchor. The swarm then searches
            that, and at each renewal the best position downhill replaces the worst particle's. `cost` itself chooses
            that position, the anchors and the answer, so a poor stand-in slows the search and cannot lead it astray.
    """
    personal_best = swarm.clone()
    personal_cost = cost(swarm).nan_to_num(torch.inf)
    searched = cost
    anchor = _leaders(personal_best, personal_cost)
    trusted = anchor  # The best position by the true cost.
    problems = torch.arange(len(anchor))
    for iteration, beta in enumerate(contractions):
        if surrogate and iteration % RENEWAL == 0:
            last_anchor = anchor
            anchor = _cheapest(cost, trusted[None], _leaders(personal_best, personal_cost)[None])
            stand_in = surrogate(anchor)
            further = stand_in.downhill + _MOMENTUM * (anchor - last_anchor)
            trusted = _cheapest(cost, anchor[None], stand_in.downhill, further)
            personal_best[personal_cost.argmax(0), problems] = trusted
            searched = stand_in
            personal_cost = searched(personal_best).nan_to_num(torch.inf)
        swarm = _move(swarm, personal_best, _leaders(personal_best, personal_cost), beta, moved, generator)
        new_cost = searched(swarm)
        improved = (new_cost < personal_cost).nonzero(as_tuple=True)
        personal_best[improved] = swarm[improved]
        personal_cost[improved] = new_cost[improved]
    return _cheapest(cost, personal_best, trusted[None])


def _move(
    swarm: Tensor, personal_best: Tensor, leaders: Tensor, beta: float, moved: float, generator: torch.Generator
) -> Tensor:
    """The next positions: attractor ± β·|position − mean best|·ln(1/u), with u uniform between 0 and 1.

    A particle's attractor lies at random between its own best position and its swarm's leader.
    """
    toward_leader, uniform, lottery = torch.rand(3, len(swarm), 1, swarm.shape[-1], generator=generator)
    moving = lottery < moved
    attractor = personal_best.lerp(leaders, toward_leader * moving)
    signed = 2 * uniform - 1  # One number gives both the sign and u.
    jump = beta * moving * signed.sign() * signed.abs().clamp(min=1e-12).log()
    return attractor.addcmul_(swarm - personal_best.mean(0), jump)


def _cheapest(cost: Objective, *candidates: Tensor) -> Tensor:
    """(problem, dimension): the position of least cost among sets of (candidate, problem, dimension) positions."""
    positions = torch.cat(candidates)
    return _leaders(positions, cost(positions).nan_to_num(torch.inf))


def _leaders(positions: Tensor, costs: Tensor) -> Tensor:
    """(problem, dimension): of (particle, problem, dimension) positions, the one of least cost for each problem."""
    return positions[costs.argmin(0), torch.arange(costs.shape[1])]
