"""TransU-net: a U-net along time, with Transformer layers at its bottleneck.

Inside it, features have the shape (trace, time, channel), the layout in which a CPU convolves fastest.
"""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from transunet_bi.errors import InputError

HEADS = 4
WIDTHS, TOKEN_WIDTH = (32, 32, 48), 48
_ATTENTION_REACH = 12
"""Tokens on each side. Attention depends on distance alone, so a network trained on crops takes any window."""


class Convolution(nn.Linear):
    """A convolution along time. Its weight is kept as a matrix, (output, tap × input)."""

    def __init__(self, inputs: int, outputs: int, taps: int) -> None:
        super().__init__(taps * inputs, outputs)
        self.taps = taps
        nn.init.normal_(self.weight, std=math.sqrt(1 / self.in_features))

    def forward(self, features: Tensor) -> Tensor:
        kernel = self.weight.view(self.out_features, 1, self.taps, -1).permute(0, 3, 1, 2)
        image = functional.conv2d(features[:, None].permute(0, 3, 1, 2), kernel, self.bias, padding=(0, self.taps // 2))
        return image.permute(0, 2, 3, 1)[:, 0]


class ResidualBlock(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = Convolution(width, width, 5), Convolution(width, width, 3)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.second(self.first(features).relu_())


class TransformerLayer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.merge = nn.Linear(width, width)
        self.perceptron = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(inplace=True), nn.Linear(2 * width, width)
        )

    def forward(self, tokens: Tensor, bias: Tensor) -> Tensor:
        tokens = tokens + self.merge(self.attend(self.project(tokens), bias))
        return tokens + self.perceptron(tokens)

    @staticmethod
    def attend(projected: Tensor, bias: Tensor) -> Tensor:
        """Written out because the fused attention kernel has a slow backward pass in bfloat16 on a CPU."""
        query, key, value = projected.unflatten(-1, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        attention = torch.add(bias.to(query), query @ key.mT, alpha=query.shape[-1] ** -0.5).softmax(-1)
        return (attention @ value).transpose(1, 2).flatten(2)


def distance_bias(count: int) -> Tensor:
    """(head, query, key). Two heads look up and two look down, each pair with a short and a long memory."""
    offset = torch.arange(count) - torch.arange(count)[:, None]
    slope, side = torch.tensor([[0.8, 0.8, 0.15, 0.15], [1, -1, 1, -1]])[..., None, None]
    bias = -slope * offset.abs() - 2 * (side * offset < 0)
    return bias.masked_fill(offset.abs() > _ATTENTION_REACH, -torch.inf)


class TransUNet(nn.Module):
    """A U-net along time with Transformer layers at its bottleneck (Sun et al. 2025).

    It maps (trace, `inputs`, time) to (trace, `outputs`, time), for any length of trace. Its last layer starts at
    zero, so an untrained network adds nothing to what it corrects.

    Args:
        inputs: Channels in, such as one for each stack. Give them a size of about one.
        outputs: Channels out.
        widths: Channels at each level of the U-net. Each level halves the sampling.
        token_width: Channels at the bottleneck, a multiple of 4.
        transformer_layers: 0 gives a plain U-net.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        widths: Sequence[int] = WIDTHS,
        token_width: int = TOKEN_WIDTH,
        transformer_layers: int = 2,
    ) -> None:
        super().__init__()
        if not widths or token_width % HEADS:
            raise InputError("TransUNet", f"give one or more `widths`, and a `token_width` that {HEADS} divides.")
        steps = list(zip(widths, (*widths[1:], token_width), strict=True))
        self.stem = Convolution(inputs, widths[0], 5)
        self.encoders = nn.ModuleList(ResidualBlock(width) for width in widths)
        self.downs = nn.ModuleList(nn.Linear(2 * fine, coarse) for fine, coarse in steps)
        self.transformer = nn.ModuleList(TransformerLayer(token_width) for _ in range(transformer_layers))
        self.ups = nn.ModuleList(nn.Linear(coarse, 2 * fine) for fine, coarse in reversed(steps))
        self.decoders = nn.ModuleList(ResidualBlock(width) for width in reversed(widths))
        self.head = Convolution(widths[0], outputs, 3)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, features: Tensor) -> Tensor:
        traces, _, count = features.shape
        features = self.stem(functional.pad(features.mT, (0, 0, 0, -count % 2 ** len(self.downs))))
        skips = []
        for encoder, down in zip(self.encoders, self.downs, strict=True):
            skips.append(encoder(features))
            features = down(skips[-1].reshape(traces, features.shape[1] // 2, -1))
        bias = distance_bias(features.shape[1])
        for layer in self.transformer:
            features = layer(features, bias)
        for up, decoder, skip in zip(self.ups, self.decoders, reversed(skips), strict=True):
            features = decoder(up(features).view(skip.shape) + skip)
        return self.head(features)[:, :count].mT
