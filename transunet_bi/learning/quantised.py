"""TransU-net in 8-bit integers, on ONNX Runtime: static quantisation after training, with a scale for each channel."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import onnx
import onnxruntime
import torch
from torch import Tensor, nn

from transunet_bi.learning.network import HEADS, Convolution, ResidualBlock, TransformerLayer, TransUNet, distance_bias

_LARGEST_WEIGHT = 63
"""Seven bits, since processors without VNNI add pairs of products in sixteen."""
_HEADROOM = 1.2
"""Over the range of the examples. What lies beyond it is clipped."""
_TRACES = 64
_CONTRIBUTED = "com.microsoft"


class QuantisedNetwork:
    """Called as the network is, on traces as long as the examples. A trace's answer does not depend on its batch."""

    def __init__(self, network: TransUNet, examples: Tensor) -> None:
        """`examples` are (trace, channel, time) inputs, which set the range of each layer."""
        with torch.no_grad():
            self.model = _Graph(network, examples).model

    def __call__(self, features: Tensor) -> Tensor:
        parts = features.mT.contiguous().split(_TRACES)
        return torch.from_numpy(np.concatenate([self._session.run(None, {"x": part.numpy()})[0] for part in parts])).mT

    def __getstate__(self) -> dict[str, bytes]:
        return {"model": self.model}

    @cached_property
    def _session(self) -> onnxruntime.InferenceSession:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 3
        onnxruntime.disable_telemetry_events()
        return onnxruntime.InferenceSession(self.model, options, ["CPUExecutionProvider"])


@dataclass(frozen=True)
class _Value:
    """A tensor of the graph, (trace, 1, time, channel), beside what the plain network makes of the examples there."""

    name: str
    example: Tensor
    scale: float = 0.0
    zero: int = 0
    """Both are zero for a tensor of floats."""


class _Graph:
    """It follows `TransUNet.forward` step by step. The Transformer's attention and norms stay in floats."""

    def __init__(self, network: TransUNet, examples: Tensor) -> None:
        self.nodes, self.constants = list[onnx.NodeProto](), list[onnx.TensorProto]()
        count, inputs = examples.shape[-1], examples.shape[1]
        extra = -count % 2 ** len(network.downs)
        padded = self._node("Pad", "x", np.array([0, 0, 0, 0, extra, 0]))
        features = self._reshape(_Value(padded, nn.functional.pad(examples.mT, (0, 0, 0, extra))), count + extra)
        features, skips = self._linear(network.stem, self._quantise(features)), []
        for encoder, down in zip(network.encoders, network.downs, strict=True):
            skips.append(self._residual(encoder, features))
            features = self._linear(down, self._reshape(skips[-1], features.example.shape[1] // 2))
        if len(network.transformer):
            features = self._to_floats(features)
            for layer in network.transformer:
                features = self._transformer(layer, features)
            features = self._quantise(features)
        for up, decoder, skip in zip(network.ups, network.decoders, reversed(skips), strict=True):
            finer = self._reshape(self._linear(up, features), skip.example.shape[1])
            features = self._residual(decoder, self._add(finer, skip))
        head = self._to_floats(self._linear(network.head, features)).name
        last = self._node("Slice", self._node("Squeeze", head, np.array([1])), *np.array([[0], [count], [1]]))
        first = onnx.helper.make_tensor_value_info("x", onnx.TensorProto.FLOAT, ["trace", count, inputs])
        ends = [first], [onnx.helper.make_empty_tensor_value_info(last)]
        graph = onnx.helper.make_graph(self.nodes, "TransU-net", *ends, self.constants)
        operators = [onnx.helper.make_opsetid("", 17), onnx.helper.make_opsetid(_CONTRIBUTED, 1)]
        self.model: bytes = onnx.helper.make_model(graph, opset_imports=operators, ir_version=8).SerializeToString()

    def _residual(self, block: nn.Module, x: _Value) -> _Value:
        assert isinstance(block, ResidualBlock)
        return self._add(x, self._linear(block.second, self._linear(block.first, x, rectified=True)))

    def _transformer(self, layer: nn.Module, x: _Value) -> _Value:
        assert isinstance(layer, TransformerLayer)
        count, width = x.example.shape[1:]
        packed = self._to_floats(self._linear(layer.project[1], self._norm(layer.project[0], x)))
        heads = self._node("Reshape", packed.name, np.array([0, count, 3, HEADS, width // HEADS]))
        query, key, value = (
            self._node("Transpose", self._node("Gather", heads, np.array(part), axis=2), perm=order)
            for part, order in enumerate(([0, 2, 1, 3], [0, 2, 3, 1], [0, 2, 1, 3]))
        )
        scores = self._node("Mul", self._node("MatMul", query, key), np.float32((width // HEADS) ** -0.5))
        bias = distance_bias(count)
        attention = self._node("Softmax", self._node("Add", scores, bias.clamp(min=-80).numpy()))
        mixed = self._node("Transpose", self._node("MatMul", attention, value), perm=[0, 2, 1, 3])
        attended = self._quantise(self._reshape(_Value(mixed, layer.attend(packed.example, bias)), count))
        x = self._add(x, self._to_floats(self._linear(layer.merge, attended)))
        hidden = self._linear(layer.perceptron[1], self._norm(layer.perceptron[0], x), rectified=True)
        return self._add(x, self._to_floats(self._linear(layer.perceptron[3], hidden)))

    def _norm(self, norm: nn.Module, x: _Value) -> _Value:
        assert isinstance(norm, nn.LayerNorm)
        name = self._node("LayerNormalization", x.name, norm.weight.numpy(), norm.bias.numpy(), epsilon=norm.eps)
        return self._quantise(_Value(name, norm(x.example)))

    def _linear(self, layer: nn.Module, x: _Value, rectified: bool = False) -> _Value:
        """A range that starts at zero does the work of the ReLU."""
        assert isinstance(layer, nn.Linear)
        taps, example = layer.taps if isinstance(layer, Convolution) else 1, layer(x.example)
        out = _ranged(example.relu() if rectified else example)
        floor = layer.bias.abs() / x.scale / 2**30 + 1e-12  # so that the bias fits its 32 bits
        scales = (layer.weight.abs().amax(1) / _LARGEST_WEIGHT).maximum(floor)
        weights = (layer.weight / scales[:, None]).round().to(torch.int8).view(len(scales), 1, taps, -1)
        kernel = weights.permute(0, 3, 1, 2).numpy(), scales.numpy(), np.zeros(len(scales), np.int8)
        bias = (layer.bias / scales / x.scale).round().int().numpy()
        settings: dict[str, Any] = {"domain": _CONTRIBUTED, "channels_last": 1, "pads": [0, taps // 2] * 2}
        return replace(
            out, name=self._node("QLinearConv", x.name, *_coding(x), *kernel, *_coding(out), bias, **settings)
        )

    def _add(self, a: _Value, b: _Value) -> _Value:
        if not a.scale:
            return _Value(self._node("Add", a.name, b.name), a.example + b.example)
        out = _ranged(a.example + b.example)
        inputs = a.name, *_coding(a), b.name, *_coding(b), *_coding(out)
        return replace(out, name=self._node("QLinearAdd", *inputs, domain=_CONTRIBUTED))

    def _reshape(self, x: _Value, count: int) -> _Value:
        example = x.example.reshape(len(x.example), count, -1)
        return replace(x, name=self._node("Reshape", x.name, np.array([0, 1, *example.shape[1:]])), example=example)

    def _quantise(self, x: _Value) -> _Value:
        out = _ranged(x.example)
        return replace(out, name=self._node("QuantizeLinear", x.name, *_coding(out)))

    def _to_floats(self, x: _Value) -> _Value:
        return _Value(self._node("DequantizeLinear", x.name, *_coding(x)), x.example)

    def _node(self, kind: str, *inputs: str | np.ndarray | np.generic, **settings: Any) -> str:
        """Arrays among the inputs become constants. Gives the name of the output."""
        name = f"{kind} {len(self.nodes)}"
        names = [x if isinstance(x, str) else f"{name} input {number}" for number, x in enumerate(inputs)]
        given = ((np.asarray(x), own) for x, own in zip(inputs, names, strict=True) if not isinstance(x, str))
        self.constants += [onnx.numpy_helper.from_array(values, own) for values, own in given]
        self.nodes.append(onnx.helper.make_node(kind, names, [name], **settings))
        return name


def _ranged(example: Tensor) -> _Value:
    low, high = (_HEADROOM * float(end) for end in (example.min().clamp(max=0), example.max().clamp(min=1e-6)))
    return _Value("", example, (high - low) / 255, round(255 * -low / (high - low)))


def _coding(x: _Value) -> tuple[np.generic, np.generic]:
    return np.float32(x.scale), np.uint8(x.zero)
