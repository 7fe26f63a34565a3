"""TransU-net in 8-bit integers, on ONNX Runtime: static quantisation after training.

The network is traced with torch.fx, and each traced step is handed to its 8-bit counterpart. So this file knows the
kinds of layer, and not how they are joined.
"""

import operator
from copy import deepcopy
from functools import cached_property
from typing import Any

import onnxruntime
import torch
from torch import Tensor, fx, nn

from transunet_bi.learning.integer_graph import INPUT, IntegerGraph, Value
from transunet_bi.learning.network import Attention, Convolution, TransUNet

BATCH_TRACES = 64
"""Traces in one call of ONNX Runtime. So few stay in the processor's cache."""

INPUT_MULTIPLE = 4
"""ONNX Runtime convolves twice as fast where this divides the channels in. Zeros make up the first layer's."""

OUTPUT_MULTIPLE = 16
"""The same for the channels out, and the last layer's."""


class QuantisedNetwork:
    """The 8-bit twin of a network. It is called as the network is, on traces as long as the examples.

    A trace's answer does not depend on its batch.

    Args:
        network: The trained network.
        examples: (trace, channel, time) inputs, which set the range of each layer.
    """

    def __init__(self, network: TransUNet, examples: Tensor) -> None:
        self.token_samples = network.token_samples
        self.outputs = network.head.out_features
        widened = deepcopy(network)
        with torch.no_grad():
            widened.stem = _widened(network.stem, INPUT_MULTIPLE, 1)
            widened.head = _widened(network.head, 1, OUTPUT_MULTIPLE)
            translator = _Translator(widened, graph=_LayerTracer().trace(widened))
            self.onnx_bytes = translator.translate(self._padded(examples))

    def __call__(self, features: Tensor) -> Tensor:
        images = self._padded(features)[None].split(BATCH_TRACES, 1)
        answers = [self._session.run(None, {INPUT: image.numpy()})[0][0] for image in images]
        count = features.shape[-1]
        return torch.cat([torch.from_numpy(answer)[:, :count, : self.outputs].mT for answer in answers])

    def __getstate__(self) -> dict[str, Any]:
        """All but the session, which cannot travel to a worker."""
        return {"token_samples": self.token_samples, "outputs": self.outputs, "onnx_bytes": self.onnx_bytes}

    def _padded(self, features: Tensor) -> Tensor:
        """(trace, channel, time) features as (trace, time, channel), in whole tokens and with the stem's channels."""
        _, channels, count = features.shape
        zeros = (0, -channels % INPUT_MULTIPLE, 0, -count % self.token_samples)
        return nn.functional.pad(features.mT, zeros).contiguous()

    @cached_property
    def _session(self) -> onnxruntime.InferenceSession:
        """A quiet session on one thread. The runner has a thread for each core already."""
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 3  # errors only
        onnxruntime.disable_telemetry_events()
        return onnxruntime.InferenceSession(self.onnx_bytes, options, ["CPUExecutionProvider"])


def _widened(layer: Convolution, input_multiple: int, output_multiple: int) -> Convolution:
    """The same convolution, with channels of zeros that bring those in and out to these multiples."""
    kernel = layer.weight.view(layer.out_features, layer.taps, -1)
    more_inputs = -kernel.shape[-1] % input_multiple
    more_outputs = -layer.out_features % output_multiple
    widened = deepcopy(layer)
    widened.weight = nn.Parameter(nn.functional.pad(kernel, (0, more_inputs, 0, 0, 0, more_outputs)).flatten(1))
    widened.bias = nn.Parameter(nn.functional.pad(layer.bias, (0, more_outputs)))
    widened.out_features, widened.in_features = widened.weight.shape
    return widened


class _LayerTracer(fx.Tracer):
    """Traces `TransUNet.layers` down to the kinds of layer that have an 8-bit counterpart."""

    traced_func_name = "layers"

    def is_leaf_module(self, module: nn.Module, name: str) -> bool:
        return isinstance(module, Convolution | Attention) or super().is_leaf_module(module, name)


class _Translator(fx.Interpreter):
    """Runs a traced network on examples, and adds each of its steps to an ONNX graph."""

    def translate(self, examples: Tensor) -> bytes:
        """The serialised ONNX model, for (trace, time, channel) inputs like these."""
        self.integer_graph = IntegerGraph()
        self.values: dict[fx.Node, Value] = {}
        self.run(examples)
        *_, output = self.graph.nodes
        return self.integer_graph.serialised(examples.shape, self.values[output])

    def run_node(self, step: fx.Node) -> Any:
        example = super().run_node(step)
        if isinstance(example, Tensor):  # the other steps work out shapes, which stay as they are
            self.values[step] = self._translated(step, example)
        return example

    def _translated(self, step: fx.Node, example: Tensor) -> Value:
        """The graph's counterpart of one step, whose result on the examples is `example`."""
        graph = self.integer_graph
        inputs = [self.values[source] for source in step.all_input_nodes if source in self.values]
        operation = self._operation(step)
        if step.op == "placeholder":
            return Value(example, floats=INPUT)
        if step.op == "output":
            return inputs[0]
        if isinstance(operation, nn.Linear):
            rectified = self._ends_in_relu(step)
            return graph.linear(operation, inputs[0], example.relu() if rectified else example)
        if self._is_relu(step) and self._ends_in_relu(step.all_input_nodes[0]):
            return inputs[0]  # the layer's range starts at zero, which has done the work
        if isinstance(operation, nn.LayerNorm):
            return graph.layer_norm(operation, inputs[0], example)
        if isinstance(operation, Attention):
            return graph.attention(inputs[0], example)
        if operation is operator.add:
            return graph.add(inputs[0], inputs[1], example)
        if operation == "reshape":
            return graph.reshape(inputs[0], example)
        raise NotImplementedError(f"The network's step `{step.name}` has no 8-bit counterpart.")

    def _operation(self, step: fx.Node) -> Any:
        """The layer or the function that a step calls, or the name of its tensor method."""
        return self.module.get_submodule(str(step.target)) if step.op == "call_module" else step.target

    def _is_relu(self, step: fx.Node) -> bool:
        """Whether a step is a ReLU, as a layer or as a tensor method."""
        operation = self._operation(step)
        return isinstance(operation, nn.ReLU) or operation in ("relu", "relu_")

    def _ends_in_relu(self, step: fx.Node) -> bool:
        """Whether a step is a linear layer whose result goes to a ReLU and nowhere else."""
        return isinstance(self._operation(step), nn.Linear) and all(self._is_relu(user) for user in step.users)
