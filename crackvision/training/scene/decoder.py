"""The scene model's decoder, and its passage into and out of the ONNX file that also holds the backbone."""

from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from crackvision.detection.scene import PLANES
from crackvision.errors import InputError
from crackvision.training.scene.graph import Graph

TOKEN_FEATURES = 1536
_PREFIX = "decoder."
_TOKEN_GAIN = 0.5


class Decoder(nn.Module):
    """The backbone's tokens say what is where; a light branch on the pixels says where its outline runs.

    It gives logits at half the picture's resolution. `_write` is the same function as an ONNX graph.
    """

    def __init__(self) -> None:
        super().__init__()
        self.project = nn.Conv2d(TOKEN_FEATURES, 128, 1)
        self.mix16a = nn.Conv2d(128, 128, 3, padding=1)
        self.mix16b = nn.Conv2d(128, 128, 3, padding=2, dilation=2)
        self.pixels4 = nn.Conv2d(3, 32, 8, stride=4, padding=2)
        self.pixels8 = nn.Conv2d(32, 64, 4, stride=2, padding=1)
        self.up8 = nn.Conv2d(128, 4 * 64, 1)
        self.mix8 = nn.Conv2d(64, 64, 3, padding=1)
        self.up4 = nn.Conv2d(64, 4 * 32, 1)
        self.mix4a = nn.Conv2d(32, 32, 3, padding=1)
        self.mix4b = nn.Conv2d(32, 32, 3, padding=1)
        self.head = nn.Conv2d(32, len(PLANES), 1)
        nn.init.constant_(self.head.get_parameter("bias"), -2.0)

    def forward(self, planes: Tensor, tokens: Tensor) -> Tensor:
        fine = self.pixels4(planes).relu()
        x = self.project(tokens * _TOKEN_GAIN).relu()
        x = x + self.mix16b(self.mix16a(x).relu())
        x = (functional.pixel_shuffle(self.up8(x), 2) + self.pixels8(fine)).relu()
        x = x + self.mix8(x).relu()
        x = (functional.pixel_shuffle(self.up4(x), 2) + fine).relu()
        x = (x + self.mix4b(self.mix4a(x).relu())).relu()
        return functional.interpolate(self.head(x).float(), scale_factor=2.0, mode="bilinear")


def _write(graph: Graph, decoder: Decoder) -> None:
    def conv(name: str, value: str) -> str:
        layer = getattr(decoder, name)
        parts = [
            graph.half(part.detach().numpy(), name=f"{_PREFIX}{name}.{key}") for key, part in layer.named_parameters()
        ]
        return graph.add("Conv", value, *parts, strides=layer.stride, pads=layer.padding * 2, dilations=layer.dilation)

    def relu(value: str) -> str:
        return graph.add("Relu", value)

    def shuffled(value: str) -> str:
        return graph.add("DepthToSpace", value, blocksize=2, mode="CRD")

    fine = relu(conv("pixels4", "planes"))
    tokens = graph.add("Mul", graph.add("Transpose", "tokens", perm=[0, 3, 1, 2]), graph.constant(_TOKEN_GAIN))
    x = relu(conv("project", tokens))
    x = graph.add("Add", x, conv("mix16b", relu(conv("mix16a", x))))
    x = relu(graph.add("Add", shuffled(conv("up8", x)), conv("pixels8", fine)))
    x = graph.add("Add", x, relu(conv("mix8", x)))
    x = relu(graph.add("Add", shuffled(conv("up4", x)), fine))
    x = relu(graph.add("Add", x, conv("mix4b", relu(conv("mix4a", x)))))
    logits = graph.add("Resize", conv("head", x), "", graph.constant([1, 1, 2, 2]), mode="linear")
    graph.add("Sigmoid", logits, name="maps")


def join(backbone: onnx.ModelProto, decoder: Decoder) -> bytes:
    """Return the scene model's file."""
    graph = Graph(_PREFIX)
    graph.nodes += backbone.graph.node
    graph.constants += backbone.graph.initializer
    _write(graph, decoder)
    return graph.model(["maps", "embedding"]).SerializeToString()


def separate(path: Path) -> tuple[onnx.ModelProto, Decoder]:
    """Return the backbone and the decoder that `join` put into this file."""
    backbone, decoder = Graph(""), Decoder()
    try:
        graph = onnx.load(path, load_external_data=False).graph
        stored = {item.name: item for item in graph.initializer}
        weights = {name: numpy_helper.to_array(stored[_PREFIX + name]) for name in decoder.state_dict()}
        decoder.load_state_dict({name: torch.tensor(value.astype(np.float32)) for name, value in weights.items()})
    except Exception as error:  # protobuf, onnx and torch each raise their own
        raise InputError(
            f"{path}: is not a scene model that can be trained further. Start from one written by train-scene."
        ) from error
    backbone.nodes += [node for node in graph.node if not node.output[0].startswith((_PREFIX, "maps"))]
    backbone.constants += [item for item in graph.initializer if not item.name.startswith(_PREFIX)]
    return backbone.model(["tokens", "embedding"]), decoder
