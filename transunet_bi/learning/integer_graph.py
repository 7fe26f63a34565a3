"""The 8-bit counterpart of each kind of layer, as nodes of an ONNX graph.

Weights have a scale for each output channel, and features one for each tensor. Attention and layer norms stay in
floats. In the graph, a batch is one channels-last image with a row for each trace: (1, trace, time, channel). ONNX
Runtime convolves that in one sweep, where it would set up anew for each of many images.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from transunet_bi.learning.network import HEADS, Convolution, distance_bias

INPUT = "features"
"""The name of the graph's input."""

LARGEST_WEIGHT = 63
"""Weights have seven bits, since processors without VNNI add pairs of products in sixteen."""

LARGEST_BIAS = 2**30
"""A bias is a 32-bit integer, and leaves room for the products that are added to it."""

HEADROOM = 1.2
"""The range of a tensor's 8 bits, over the range of its examples. What lies beyond it is clipped."""

LEAST_SCORE = -80
"""Stands in for an attention score of minus infinity. Its exponential is still a normal 32-bit float."""

RUNTIME_OPERATORS = "com.microsoft"
"""The domain of ONNX Runtime's own operators, which has the channels-last convolution and the 8-bit sum."""


@dataclass(eq=False)
class Value:
    """A tensor of the graph, which may be at hand in floats, in 8 bits, or in both."""

    example: Tensor
    """(trace, time, channel): what the plain network makes of the examples here."""
    floats: str | None = None
    """The name of its floats in the graph."""
    integers: str | None = None
    """The name of its 8-bit integers in the graph."""

    @property
    def coding(self) -> tuple[np.float32, np.uint8]:
        """The size of one step of its 8 bits, and the integer that stands for zero."""
        lowest = HEADROOM * min(float(self.example.min()), 0)
        highest = HEADROOM * max(float(self.example.max()), 1e-6)
        step = (highest - lowest) / 255
        return np.float32(step), np.uint8(round(-lowest / step))


class IntegerGraph:
    """An ONNX graph that grows by one layer at a time. Each method takes the `example` of its result."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def linear(self, layer: nn.Linear, features: Value, example: Tensor) -> Value:
        """A convolution or a linear layer, in 8 bits."""
        taps = layer.taps if isinstance(layer, Convolution) else 1
        feature_step = float(features.coding[0])
        least_steps = layer.bias.abs() / feature_step / LARGEST_BIAS + 1e-12
        weight_steps = (layer.weight.abs().amax(1) / LARGEST_WEIGHT).maximum(least_steps)
        weights = (layer.weight / weight_steps[:, None]).round().to(torch.int8)
        kernel = weights.view(layer.out_features, 1, taps, -1).permute(0, 3, 1, 2)
        bias = (layer.bias / weight_steps / feature_step).round().int()

        result = Value(example)
        result.integers = self._node(
            "QLinearConv",
            self._integers(features),
            *features.coding,
            kernel.numpy(),
            weight_steps.numpy(),
            np.zeros(layer.out_features, np.int8),
            *result.coding,
            bias.numpy(),
            domain=RUNTIME_OPERATORS,
            channels_last=1,
            pads=[0, taps // 2, 0, taps // 2],
        )
        return result

    def layer_norm(self, layer: nn.LayerNorm, features: Value, example: Tensor) -> Value:
        """A layer norm, in floats."""
        parameters = layer.weight.numpy(), layer.bias.numpy()
        return Value(example, self._node("LayerNormalization", self._floats(features), *parameters, epsilon=layer.eps))

    def attention(self, projected: Value, example: Tensor) -> Value:
        """Multi-head attention in floats, from the queries, keys and values side by side."""
        _, tokens, width = example.shape
        head_width = width // HEADS
        parts = self._node("Reshape", self._floats(projected), np.array([-1, tokens, 3, HEADS, head_width]))
        parts = self._node("Transpose", parts, perm=[2, 0, 3, 1, 4])
        query, key, value = (self._node("Gather", parts, np.array(part), axis=0) for part in range(3))

        scores = self._node("MatMul", query, self._node("Transpose", key, perm=[0, 1, 3, 2]))
        scores = self._node("Mul", scores, np.float32(head_width**-0.5))
        scores = self._node("Add", scores, distance_bias(tokens).clamp(min=LEAST_SCORE).numpy())
        mixed = self._node("MatMul", self._node("Softmax", scores), value)
        mixed = self._node("Transpose", mixed, perm=[0, 2, 1, 3])
        return Value(example, self._node("Reshape", mixed, _shape(example)))

    def add(self, first: Value, second: Value, example: Tensor) -> Value:
        """A sum. It is in floats if either term is at hand in floats, as between Transformer layers."""
        if first.floats or second.floats:
            return Value(example, self._node("Add", self._floats(first), self._floats(second)))
        result = Value(example)
        terms = self._integers(first), *first.coding, self._integers(second), *second.coding
        result.integers = self._node("QLinearAdd", *terms, *result.coding, domain=RUNTIME_OPERATORS)
        return result

    def reshape(self, features: Value, example: Tensor) -> Value:
        """The same 8-bit values, in the shape of `example`."""
        return Value(example, integers=self._node("Reshape", self._integers(features), _shape(example)))

    def serialised(self, input_shape: torch.Size, output: Value) -> bytes:
        """The ONNX model, for any number of traces of the (trace, time, channel) `input_shape`."""
        source = onnx.helper.make_tensor_value_info(INPUT, onnx.TensorProto.FLOAT, [1, "trace", *input_shape[1:]])
        result = onnx.helper.make_empty_tensor_value_info(self._floats(output))
        graph = onnx.helper.make_graph(self.nodes, "TransU-net", [source], [result], self.constants)
        operators = [onnx.helper.make_opsetid("", 17), onnx.helper.make_opsetid(RUNTIME_OPERATORS, 1)]
        return onnx.helper.make_model(graph, opset_imports=operators, ir_version=8).SerializeToString()

    def _integers(self, value: Value) -> str:
        """The name of a value's 8-bit integers, which are made from its floats when first asked for."""
        if value.integers is None:
            value.integers = self._node("QuantizeLinear", self._floats(value), *value.coding)
        return value.integers

    def _floats(self, value: Value) -> str:
        """The name of a value's floats, which are made from its integers when first asked for."""
        if value.floats is None:
            value.floats = self._node("DequantizeLinear", self._integers(value), *value.coding)
        return value.floats

    def _node(self, kind: str, *inputs: str | np.ndarray | np.generic, **attributes: Any) -> str:
        """Add a node, and give the name of its output. An input is a name, or an array that becomes a constant."""
        output = f"{kind} {len(self.nodes)}"
        names = []
        for number, given in enumerate(inputs):
            if isinstance(given, str):
                names.append(given)
            else:
                names.append(f"{output} input {number}")
                self.constants.append(onnx.numpy_helper.from_array(np.asarray(given), names[-1]))
        self.nodes.append(onnx.helper.make_node(kind, names, [output], **attributes))
        return output


def _shape(example: Tensor) -> np.ndarray:
    """The graph's shape for a (trace, time, channel) example. ONNX reads the -1 as any number of traces."""
    return np.array([1, -1, *example.shape[1:]])
