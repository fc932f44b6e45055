"""Turn a trained detector into the shipped file: a graph in 8-bit integers, laid out to run quickly."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper

from crackvision.arrays import Pixels
from crackvision.detection.engine import import_onnxruntime
from crackvision.detection.network import CHANNELS, INPUT_NAME, input_channels
from crackvision.training.detector.model import OUTPUTS, STEM_CHANNELS
from crackvision.training.scene.graph import RUNTIME, Graph

Operand = Sequence[str]
"""The names of a tensor's integers, its scale and its zero point."""


def quantised(float_onnx: bytes, pictures: Iterable[Pixels]) -> onnx.ModelProto:
    """Return the graph with each value rounded to 8 bits. The pictures set the range of each layer."""
    import_onnxruntime()
    from onnxruntime import quantization

    feeds = ({INPUT_NAME: input_channels(rgb)[None]} for rgb in pictures)

    class Reader(quantization.CalibrationDataReader):
        def get_next(self) -> dict[str, NDArray[np.float32]] | None:
            return next(feeds, None)

    with TemporaryDirectory() as folder:
        quantization.quantize_static(
            onnx.load_from_string(float_onnx),
            Path(folder, "int8.onnx"),
            Reader(),
            per_channel=True,
            activation_type=quantization.QuantType.QUInt8,
            reduce_range=True,  # with 7-bit weights, sums cannot saturate on processors without VNNI
            # The mean of the pictures' extremes, so that one black bar does not coarsen the steps for every hairline.
            extra_options={"CalibMovingAverage": True},
        )
        return onnx.load(Path(folder, "int8.onnx"))


def channels_last(rounded: onnx.ModelProto) -> onnx.ModelProto:
    """Return a graph that gives the same logits as the `quantised` one, bit for bit, in three quarters of the time.

    onnxruntime is slow at the stem's four channels, at enlarging and at the pixel shuffle. With the channels last, the
    pixels of a row lie end to end, so each of those steps can work on longer runs. The weights keep their names.
    """
    graph, nodes = Graph("detector."), rounded.graph.node
    graph.constants += rounded.graph.initializer
    sources = {node.output[0]: node for node in nodes}
    scalings = {node.input[0]: node.input[1:] for node in nodes if node.op_type == "QuantizeLinear"}
    planes = graph.add("QuantizeLinear", INPUT_NAME, *scalings[INPUT_NAME])
    values, coarse = {INPUT_NAME: graph.add("Transpose", planes, perm=[0, 2, 3, 1])}, set()

    def operand(name: str) -> Operand:
        integers, *scaling = sources[name].input
        return [values[sources[integers].input[0]] if integers in sources else integers, *scaling]

    for node in nodes:
        output = node.output[0]
        if node.op_type == "Conv":
            x, weights, bias = map(operand, node.input)
            layout = {one.name: helper.get_attribute_value(one) for one in node.attribute}
            is_stem = x[0] == values[INPUT_NAME]
            inputs = graph, x, weights, scalings[output], bias[0]
            values[output] = _stem(*inputs) if is_stem else _convolution(*inputs, **layout)
        elif node.op_type == "Resize":  # the sum that follows does the enlarging
            values[output] = graph.add("Identity", operand(node.input[0])[0])
            coarse.add(values[output])
        elif node.op_type == "Add":
            first, second = map(operand, node.input)
            values[output] = (_sum_with_coarse if second[0] in coarse else _sum)(graph, first, second, scalings[output])
        elif node.op_type == "DepthToSpace":
            head, *scaling = operand(node.input[0])
            graph.add("DequantizeLinear", _pixel_shuffle(graph, head), *scaling, name=output)
    body = helper.make_graph(graph.nodes, "detector", rounded.graph.input, rounded.graph.output, graph.constants)
    operator_sets = [helper.make_opsetid("", 17), helper.make_opsetid(RUNTIME, 1)]
    return helper.make_model(body, opset_imports=operator_sets, ir_version=8)


def _reshaped(graph: Graph, x: str, *shape: int) -> str:
    """Reshape a tensor. A zero keeps the length of its axis."""
    return graph.add("Reshape", x, graph.integers(*shape))


def _convolution(graph: Graph, x: Operand, weights: Operand, scaling: Sequence[str], bias: str, **layout: Any) -> str:
    return graph.add("QLinearConv", *x, *weights, *scaling, bias, domain=RUNTIME, channels_last=1, **layout)


def _stem(graph: Graph, x: Operand, weights: Operand, scaling: Sequence[str], bias: str) -> str:
    """Apply the kernel of 4 by 4 px at a stride of 2, with four pixels of a row taken as one.

    Three such groups hold the kernel in two places, from their fourth pixel and from their sixth, so each step gives
    two pixels of the output.
    """
    shifted = [graph.add("Pad", weights[0], graph.integers(0, 0, 0, left, 0, 0, 0, 8 - left)) for left in (3, 5)]
    by_groups = _reshaped(graph, graph.add("Concat", *shifted, axis=0), 0, 0, 0, 3, 4)
    kernel = _reshaped(graph, graph.add("Transpose", by_groups, perm=[0, 4, 1, 2, 3]), 0, -1, 4, 3)
    scale, zero, bias = (graph.add("Concat", one, one, axis=0) for one in (*weights[1:], bias))
    groups = [_reshaped(graph, x[0], 1, 0, -1, 4 * CHANNELS), *x[1:]]
    pairs = _convolution(graph, groups, [kernel, scale, zero], scaling, bias, strides=[2, 1], pads=[1] * 4)
    return _reshaped(graph, pairs, 1, 0, -1, STEM_CHANNELS)


def _sum(graph: Graph, first: Operand, second: Operand, scaling: Sequence[str]) -> str:
    return graph.add("QLinearAdd", *first, *second, *scaling, domain=RUNTIME)


def _sum_with_coarse(graph: Graph, fine: Operand, coarse: Operand, scaling: Sequence[str]) -> str:
    """Add a tensor of half the size. Each of its pixels is written twice, and each row is added to two rows."""
    rows = _reshaped(graph, graph.add("Concat", coarse[0], coarse[0], axis=3), 1, 0, 1, -1)
    pairs = graph.add("Reshape", fine[0], graph.add("Mul", graph.add("Shape", rows), graph.integers(1, 1, 2, 1)))
    total = _sum(graph, [pairs, *fine[1:]], [rows, *coarse[1:]], scaling)
    return graph.add("Reshape", total, graph.add("Shape", fine[0]))


def _pixel_shuffle(graph: Graph, head: str) -> str:
    """Spread each pixel's channels over 2 by 2 px of each plane, by moving pairs of pixels and then whole rows."""
    planes = graph.add("Transpose", _reshaped(graph, head, 0, 0, 0, 2 * OUTPUTS, 2), perm=[0, 3, 1, 2, 4])
    row_count = graph.add("Shape", head, start=1, end=2)
    by_rows = graph.add("Concat", graph.integers(OUTPUTS, 2), row_count, graph.integers(-1), axis=0)
    woven = graph.add("Transpose", graph.add("Reshape", planes, by_rows), perm=[0, 2, 1, 3])
    shape = graph.add("Concat", graph.integers(1, OUTPUTS), graph.add("Shape", INPUT_NAME, start=2), axis=0)
    return graph.add("Reshape", woven, shape)
