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
    """A quicker `Objective` that holds near one place of each problem."""

    downhill: Tensor
    """(trial, problem, dimension): places that may be better than that one."""

    def __call__(self, positions: Tensor, /) -> Tensor: ...


def minimise(
    cost: Objective,
    swarm: Tensor,
    contractions: Iterable[float],
    moved: float,
    generator: torch.Generator,
    surrogate: Callable[[Tensor], StandIn] | None = None,
) -> Tensor:
    """The best position of each problem. All problems move by the same random numbers.

    There is one iteration for each contraction coefficient β. In each, a particle moves in the share `moved` of
    its dimensions and keeps its best position in the others.

    `surrogate` gives a quicker stand-in for `cost` near a (problem, dimension) anchor. The swarm then searches that,
    and at each renewal the best place downhill replaces the worst particle's. `cost` itself chooses that place, the
    anchors and the answer, so a poor stand-in slows the search and cannot lead it astray.
    """

    def lowest(*places: Tensor) -> Tensor:
        joined = torch.cat([x.view(-1, *swarm.shape[1:]) for x in places])
        return _leaders(joined, cost(joined).nan_to_num(torch.inf))

    best, best_cost, searched = swarm.clone(), cost(swarm).nan_to_num(torch.inf), cost
    anchor = trusted = _leaders(best, best_cost)
    for iteration, beta in enumerate(contractions):
        if surrogate and iteration % RENEWAL == 0:
            before, anchor = anchor, lowest(trusted, _leaders(best, best_cost))
            searched = near = surrogate(anchor)
            trusted = lowest(anchor, near.downhill, near.downhill + _MOMENTUM * (anchor - before))
            best[best_cost.argmax(0), torch.arange(len(anchor))] = trusted
            best_cost = searched(best).nan_to_num(torch.inf)
        share, uniform, choice = torch.rand(3, len(swarm), 1, swarm.shape[-1], generator=generator)
        moving, signed = choice < moved, 2 * uniform - 1
        jump = beta * moving * signed.sign() * signed.abs().clamp(min=1e-12).log()
        swarm = best.lerp(_leaders(best, best_cost), share * moving).addcmul_(swarm - best.mean(0), jump)
        now = searched(swarm)
        better = (now < best_cost).nonzero(as_tuple=True)
        best[better], best_cost[better] = swarm[better], now[better]
    return lowest(best, trusted)


def _leaders(positions: Tensor, costs: Tensor) -> Tensor:
    return positions[costs.argmin(0), torch.arange(costs.shape[1])]
