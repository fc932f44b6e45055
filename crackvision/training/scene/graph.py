"""Write an ONNX graph node by node, and the DINOv2 backbone (Oquab et al. 2023) as such a graph."""

from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np
import onnx
from numpy.typing import ArrayLike, NDArray
from onnx import TensorProto, helper, numpy_helper

from crackvision.detection.scene import INPUT_NAME, PATCH_PX

BACKBONE = "facebook/dinov2-small"
TAPPED_BLOCKS = (3, 6, 9, 12)
_HEADS = 6
PIXEL_MEAN, PIXEL_STD = (123.675, 116.28, 103.53), (58.395, 57.12, 57.375)
RUNTIME = "com.microsoft"  # onnxruntime's fused operators

Weights = Mapping[str, NDArray[np.float32]]


class Graph:
    """Nodes and constants in the making. Every name that it makes up starts with `prefix`."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

    def constant(self, value: ArrayLike, dtype: type = np.float32, *, name: str = "") -> str:
        name = name or f"{self._prefix}c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(value, dtype), name))
        return name

    def half(self, value: ArrayLike, *, name: str = "") -> str:
        """Add a constant that is stored in 16 bits and used in 32."""
        return self.add("Cast", self.constant(value, np.float16, name=name), to=TensorProto.FLOAT)

    def eight_bit(self, matrix: NDArray[np.floating]) -> str:
        """Add a matrix that is stored in 8 bits, with a step for each column, and used in 32.

        Products in integers would round the activations afresh in every layer, and processors would then disagree.
        """
        step = np.maximum(np.abs(matrix).max(axis=0), 1e-12) / np.iinfo(np.int8).max
        levels = self.add("Cast", self.constant(np.rint(matrix / step), np.int8), to=TensorProto.FLOAT)
        return self.add("Mul", levels, self.constant(step))

    def integers(self, *values: int) -> str:
        return self.constant(values, np.int64)

    def add(self, operator: str, *inputs: str, name: str = "", **attributes: Any) -> str:
        name = name or f"{self._prefix}{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name

    def split(self, value: str, parts: int, *, axis: int) -> list[str]:
        names = [f"{self._prefix}{len(self.nodes)}.{part}" for part in range(parts)]
        self.nodes.append(helper.make_node("Split", [value], names, axis=axis))
        return names

    def model(self, outputs: Sequence[str]) -> onnx.ModelProto:
        picture = helper.make_tensor_value_info(INPUT_NAME, TensorProto.UINT8, [1, "rows", "columns", 3])
        results = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs]
        graph = helper.make_graph(self.nodes, "scene", [picture], results, self.constants)
        operator_sets = [helper.make_opsetid("", 17), helper.make_opsetid(RUNTIME, 1)]
        return helper.make_model(graph, opset_imports=operator_sets, ir_version=8)


def pretrained_weights() -> Weights:
    """Return the backbone's weights, fetched by name from Hugging Face, or from its cache."""
    from huggingface_hub import hf_hub_download
    from safetensors.numpy import load_file

    return load_file(hf_hub_download(BACKBONE, "model.safetensors"))


def backbone(weights: Weights) -> onnx.ModelProto:
    """Build the graph from the picture to `planes` (it, standardised), `tokens` and `embedding`."""
    graph = Graph("backbone.")
    width = len(weights["layernorm.weight"])
    picture = graph.add("Transpose", graph.add("Cast", INPUT_NAME, to=TensorProto.FLOAT), perm=[0, 3, 1, 2])
    centred = graph.add("Sub", picture, graph.constant(np.reshape(PIXEL_MEAN, (3, 1, 1))))
    planes = graph.add("Div", centred, graph.constant(np.reshape(PIXEL_STD, (3, 1, 1))), name="planes")
    x, grid = _embed_patches(graph, planes, weights)

    def patches(sequence: str) -> str:
        return graph.add("Slice", sequence, graph.integers(1), graph.integers(2**31), graph.integers(1))

    taps = []
    for block in range(TAPPED_BLOCKS[-1]):
        prefix = f"encoder.layer.{block}."
        x = _block(graph, x, {name.removeprefix(prefix): value for name, value in weights.items()})
        if block + 1 in TAPPED_BLOCKS[:-1]:
            taps.append(patches(graph.add("LayerNormalization", x, graph.constant(np.ones(width)), epsilon=1e-6)))
    x = _normalise(graph, x, weights, "layernorm")
    last = patches(x)
    shape = graph.add("Concat", graph.integers(1), grid, graph.integers(-1), axis=0)
    graph.add("Reshape", graph.add("Concat", *taps, last, axis=2), shape, name="tokens")
    whole = graph.add("Gather", x, graph.constant(0, np.int64), axis=1)
    graph.add("Concat", whole, graph.add("ReduceMean", last, axes=[1], keepdims=0), axis=1, name="embedding")
    return graph.model(["tokens", "embedding"])


def _embed_patches(graph: Graph, planes: str, weights: Weights) -> tuple[str, str]:
    """Return the class token followed by one token for each patch, and the rows and columns of patches."""
    kernel = weights["embeddings.patch_embeddings.projection.weight"]
    width, native_px = len(kernel), kernel.shape[-1]
    # Shrinking each patch to the backbone's own 14 px is linear, so it folds into the kernel.
    shrink = cv2.resize(np.eye(PATCH_PX, dtype=np.float32), (PATCH_PX, native_px), interpolation=cv2.INTER_CUBIC)
    bias = graph.constant(weights["embeddings.patch_embeddings.projection.bias"])
    x = graph.add("Conv", planes, graph.half(shrink.T @ kernel @ shrink), bias, strides=[PATCH_PX] * 2)
    positions = weights["embeddings.position_embeddings"][0]
    patches = graph.add("Transpose", graph.add("Reshape", x, graph.integers(1, width, -1)), perm=[0, 2, 1])
    sequence = graph.add("Add", patches, _resized_positions(graph, positions[1:], x))
    first = graph.constant(weights["embeddings.cls_token"] + positions[0])
    return graph.add("Concat", first, sequence, axis=1), graph.add("Shape", x, start=2)


def _resized_positions(graph: Graph, positions: NDArray[np.float32], like: str) -> str:
    """Bicubic interpolation of the square of position embeddings, as a matrix product for each axis: it is quicker."""
    side, width = round(len(positions) ** 0.5), positions.shape[1]
    identity = graph.constant(np.eye(side))

    def interpolation(axis: int) -> str:
        size = graph.add("Concat", graph.add("Shape", like, start=axis, end=axis + 1), graph.integers(side), axis=0)
        return graph.add("Resize", identity, "", "", size, mode="cubic")

    by_rows = graph.add("MatMul", interpolation(2), graph.half(positions.reshape(side, side * width)))
    by_both = graph.add("MatMul", interpolation(3), graph.add("Reshape", by_rows, graph.integers(-1, side, width)))
    return graph.add("Reshape", by_both, graph.integers(1, -1, width))


def _block(graph: Graph, x: str, weights: Weights) -> str:
    def linear(value: str, *names: str, gain: NDArray[np.float32] | float = 1.0) -> str:
        matrix = np.concatenate([weights[f"{name}.weight"] for name in names]).T * gain
        bias = np.concatenate([weights[f"{name}.bias"] for name in names]) * gain
        return graph.add("Add", graph.add("MatMul", value, graph.eight_bit(matrix)), graph.constant(bias))

    parts = [f"attention.attention.{part}" for part in ("query", "key", "value")]
    query_key_value = graph.split(linear(_normalise(graph, x, weights, "norm1"), *parts), 3, axis=2)
    attended = graph.add("MultiHeadAttention", *query_key_value, num_heads=_HEADS, domain=RUNTIME)
    x = graph.add("Add", x, linear(attended, "attention.output.dense", gain=weights["layer_scale1.lambda1"]))
    hidden = graph.add("Gelu", linear(_normalise(graph, x, weights, "norm2"), "mlp.fc1"), domain=RUNTIME)
    return graph.add("Add", x, linear(hidden, "mlp.fc2", gain=weights["layer_scale2.lambda1"]))


def _normalise(graph: Graph, x: str, weights: Weights, name: str) -> str:
    gain, bias = (graph.constant(weights[f"{name}.{part}"]) for part in ("weight", "bias"))
    return graph.add("LayerNormalization", x, gain, bias, epsilon=1e-6)
