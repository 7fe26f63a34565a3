"""TransU-net: a U-net along time, with Transformer layers at its bottleneck.

Inside it, features have the shape (trace, time, channel), the layout in which a CPU convolves fastest.
"""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from transunet_bi.errors import InputError

WIDTHS = (32, 32, 48)
"""The default number of channels at each level of the U-net."""

TOKEN_WIDTH = 48
"""The default number of channels at the bottleneck."""

HEADS = 4
"""The number of attention heads."""

HEAD_SLOPES = (0.8, 0.8, 0.15, 0.15)
"""What each token of distance takes from a head's attention score. Two heads have a short memory, and two a long."""

HEAD_SIDES = (1, -1, 1, -1)
"""The side that each head prefers: 1 for deeper tokens, and -1 for shallower ones."""

OTHER_SIDE_PENALTY = 2
"""What is taken from the attention score of a token on the side that a head does not prefer."""

ATTENTION_REACH = 12
"""Tokens on each side. Attention depends on distance alone, so a network trained on crops takes any window."""


class Convolution(nn.Linear):
    """A convolution along time. Its weight is kept as a matrix, (output, tap × input)."""

    def __init__(self, inputs: int, outputs: int, taps: int) -> None:
        super().__init__(taps * inputs, outputs)
        self.taps = taps
        nn.init.normal_(self.weight, std=math.sqrt(1 / self.in_features))

    def forward(self, features: Tensor) -> Tensor:
        # As a channels-last image of one row, the features reach the fastest kernel with no copy.
        kernel = self.weight.view(self.out_features, 1, self.taps, -1).permute(0, 3, 1, 2)
        image = features[:, None].permute(0, 3, 1, 2)
        convolved = functional.conv2d(image, kernel, self.bias, padding=(0, self.taps // 2))
        return convolved.permute(0, 2, 3, 1)[:, 0]


class ResidualBlock(nn.Module):
    """Two convolutions with a ReLU between them, added to their input (He et al. 2016)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = Convolution(width, width, 5)
        self.second = Convolution(width, width, 3)

    def forward(self, features: Tensor) -> Tensor:
        hidden = self.first(features).relu_()
        return features + self.second(hidden)


class Attention(nn.Module):
    """Multi-head attention (Vaswani et al. 2017), with a bias by distance in place of position codes.

    It is written out because PyTorch's fused kernel has a slow backward pass in bfloat16 on a CPU.
    """

    def forward(self, projected: Tensor) -> Tensor:
        """(trace, token, width), from the queries, keys and values side by side: (trace, token, 3 × width)."""
        query, key, value = projected.unflatten(-1, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        bias = distance_bias(projected.shape[1]).to(query)
        scores = torch.add(bias, query @ key.mT, alpha=query.shape[-1] ** -0.5)
        mixed = scores.softmax(-1) @ value
        return mixed.transpose(1, 2).flatten(2)


def distance_bias(tokens: int) -> Tensor:
    """(head, query, key): what is added to the attention scores, so that each head looks near and to one side."""
    offset = torch.arange(tokens) - torch.arange(tokens)[:, None]
    slope = torch.tensor(HEAD_SLOPES)[:, None, None]
    side = torch.tensor(HEAD_SIDES)[:, None, None]
    bias = -slope * offset.abs() - OTHER_SIDE_PENALTY * (side * offset < 0)
    return bias.masked_fill(offset.abs() > ATTENTION_REACH, -torch.inf)


class TransformerLayer(nn.Module):
    """Attention and then a perceptron, each after a layer norm and each added to its input."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.attend = Attention()
        self.merge = nn.Linear(width, width)
        self.perceptron = nn.Sequential(
            nn.LayerNorm(width),
            nn.Linear(width, 2 * width),
            nn.ReLU(inplace=True),
            nn.Linear(2 * width, width),
        )

    def forward(self, tokens: Tensor) -> Tensor:
        attended = self.attend(self.project(tokens))
        tokens = tokens + self.merge(attended)
        return tokens + self.perceptron(tokens)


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

    Example:
        >>> network = TransUNet(inputs=3, outputs=2)
        >>> network(torch.randn(5, 3, 101)).shape
        torch.Size([5, 2, 101])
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
        levels = list(zip(widths, (*widths[1:], token_width), strict=True))
        self.token_samples = 2 ** len(widths)
        self.stem = Convolution(inputs, widths[0], 5)
        self.encoders = nn.ModuleList(ResidualBlock(width) for width in widths)
        self.downs = nn.ModuleList(nn.Linear(2 * fine, coarse) for fine, coarse in levels)
        self.transformer = nn.ModuleList(TransformerLayer(token_width) for _ in range(transformer_layers))
        self.ups = nn.ModuleList(nn.Linear(coarse, 2 * fine) for fine, coarse in reversed(levels))
        self.decoders = nn.ModuleList(ResidualBlock(width) for width in reversed(widths))
        self.head = Convolution(widths[0], outputs, 3)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, features: Tensor) -> Tensor:
        count = features.shape[-1]
        in_whole_tokens = functional.pad(features.mT, (0, 0, 0, -count % self.token_samples))
        return self.layers(in_whole_tokens)[:, :count].mT

    def layers(self, features: Tensor) -> Tensor:
        """All the layers, on (trace, time, channel) features that fill whole tokens.

        The 8-bit network is traced from this method, so a change here reaches both.
        """
        traces = features.shape[0]
        features = self.stem(features)
        skips = []
        for encoder, down in zip(self.encoders, self.downs, strict=True):
            features = encoder(features)
            skips.append(features)
            pairs = features.reshape(traces, features.shape[1] // 2, -1)
            features = down(pairs)
        for layer in self.transformer:
            features = layer(features)
        for up, decoder, skip in zip(self.ups, self.decoders, reversed(skips), strict=True):
            finer = up(features).reshape(skip.shape)
            features = decoder(finer + skip)
        return self.head(features)
