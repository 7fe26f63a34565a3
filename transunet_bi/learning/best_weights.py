"""Model selection: the weights of the epoch with the least validation loss."""

import torch
from torch import Tensor, nn
from torch.nn.utils import parameters_to_vector


class BestWeights(nn.Module):
    """A network's best weights so far, with their validation loss and their epoch.

    They are held as buffers, so they go into every checkpoint and come back from spawned processes.
    """

    weights: Tensor
    loss: Tensor
    epoch: Tensor

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.register_buffer("weights", parameters_to_vector(network.parameters()).detach())
        self.register_buffer("loss", torch.tensor(torch.inf))
        self.register_buffer("epoch", torch.tensor(0))

    @torch.no_grad()
    def offer(self, network: nn.Module, loss: Tensor, epoch: int) -> None:
        """Keep the network's weights if their loss is the least so far."""
        if loss < self.loss:
            self.weights.copy_(parameters_to_vector(network.parameters()))
            self.loss.copy_(loss)
            self.epoch.fill_(epoch)

    @torch.no_grad()
    def restore(self, network: nn.Module) -> None:
        """Give the network the best weights, if any were offered."""
        if self.epoch:
            parameters = list(network.parameters())
            sizes = [parameter.numel() for parameter in parameters]
            for parameter, values in zip(parameters, self.weights.split(sizes), strict=True):
                parameter.copy_(values.view_as(parameter))
