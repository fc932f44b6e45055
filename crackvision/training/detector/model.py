"""The detector's architecture, and its passage to and from ONNX."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from numpy.typing import NDArray
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from crackvision.detection.network import CHANNELS, INPUT_NAME
from crackvision.errors import InputError

OUTPUTS = 2  # any crack; the body of an open crack
STEM_CHANNELS = 16


class _Conv(nn.Module):
    def __init__(self, inputs: int, outputs: int, *, norm: bool, size: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.conv = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=not norm)
        self.norm = nn.BatchNorm2d(outputs) if norm else nn.Identity()

    def forward(self, x: Tensor) -> Tensor:
        return self.norm(self.conv(x))


class _Down(nn.Module):
    """Halve the resolution, then refine with a residual pair."""

    def __init__(self, inputs: int, outputs: int, *, norm: bool) -> None:
        super().__init__()
        self.reduce = _Conv(inputs, outputs, norm=norm, size=4, stride=2)
        self.first = _Conv(outputs, outputs, norm=norm)
        self.second = _Conv(outputs, outputs, norm=norm)

    def forward(self, x: Tensor) -> Tensor:
        x = self.reduce(x).relu_()
        return (x + self.second(self.first(x).relu_())).relu_()


class _Refine(nn.Module):
    """A residual pair that starts as the identity, so a file that lacks it gives the same answers with it."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first = _Conv(channels, channels, norm=False)
        self.second = _Conv(channels, channels, norm=False)
        for parameter in self.second.parameters():
            nn.init.zeros_(parameter)

    def forward(self, x: Tensor) -> Tensor:
        return (x + self.second(self.first(x).relu_())).relu_()


class _Up(nn.Module):
    def __init__(self, inputs: int, outputs: int, *, norm: bool) -> None:
        super().__init__()
        self.narrow = _Conv(inputs, outputs, norm=norm, size=1)
        self.merge = _Conv(outputs, outputs, norm=norm)
        self.refine = (
            _Refine(outputs) if outputs > 32 else nn.Identity()
        )  # only at the coarse levels, where it is cheap

    def forward(self, coarse: Tensor, skip: Tensor) -> Tensor:
        joined = (skip + functional.interpolate(self.narrow(coarse), scale_factor=2.0)).relu_()
        return self.refine(self.merge(joined).relu_())


class CrackNet(nn.Module):
    """A U-Net that never convolves at full resolution: a stride-2 stem goes in and a pixel shuffle comes out.

    `norm` adds the batch normalisation that training from scratch needs; `folded` takes it out again.
    """

    def __init__(self, *, norm: bool = True) -> None:
        super().__init__()
        self.stem = _Conv(CHANNELS, STEM_CHANNELS, norm=norm, size=4, stride=2)
        self.fine = _Conv(STEM_CHANNELS, 16, norm=norm)
        self.down = nn.ModuleList(_Down(*pair, norm=norm) for pair in ((16, 32), (32, 48), (48, 64), (64, 64)))
        self.up = nn.ModuleList(_Up(*pair, norm=norm) for pair in ((64, 64), (64, 48), (48, 32), (32, 16)))
        self.head = nn.Conv2d(16, 4 * OUTPUTS, 1)
        nn.init.constant_(self.head.get_parameter("bias"), -3.0)

    def forward(self, x: Tensor) -> Tensor:
        levels = [self.fine(self.stem(x).relu_()).relu_()]
        for down in self.down:
            levels.append(down(levels[-1]))
        x = levels.pop()
        for up in self.up:
            x = up(x, levels.pop())
        return functional.pixel_shuffle(self.head(x), 2)


def folded(network: CrackNet) -> CrackNet:
    """Return the same function, with each normalisation absorbed into its convolution."""
    plain = CrackNet(norm=False)
    plain.load_state_dict(network.state_dict(), strict=False)
    network.eval()
    for source, target in zip(_convolutions(network), _convolutions(plain), strict=True):
        if isinstance(source.norm, nn.BatchNorm2d):
            target.conv = nn.utils.fuse_conv_bn_eval(source.conv, source.norm)
    return plain.to(memory_format=torch.contiguous_format).eval()  # type: ignore[call-overload]


def blend(network: CrackNet, other: CrackNet, share: float) -> None:
    """Move the network's weights this share of the way to another's. One must have been fine-tuned from the other."""
    weights = other.state_dict()
    network.load_state_dict(
        {name: (1 - share) * own + share * weights[name] for name, own in network.state_dict().items()}
    )


def _convolutions(network: CrackNet) -> list[_Conv]:
    return [module for module in network.modules() if isinstance(module, _Conv)]


def to_onnx(network: CrackNet) -> bytes:
    stream = io.BytesIO()
    axes = {2: "rows", 3: "columns"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the newer exporter that torch recommends needs a further dependency
        torch.onnx.export(
            folded(network),
            (torch.zeros(1, CHANNELS, 64, 64),),
            stream,  # type: ignore[arg-type]
            input_names=[INPUT_NAME],
            output_names=["logits"],
            dynamic_axes={INPUT_NAME: axes, "logits": axes},
            opset_version=13,
            dynamo=False,
        )
    return stream.getvalue()


def _weights(graph: onnx.GraphProto) -> dict[str, NDArray[np.float32]]:
    """Return the weights by their names in `CrackNet`, whether they are stored as floats or quantised."""
    stored = {item.name: numpy_helper.to_array(item) for item in graph.initializer}
    names = [name.removesuffix("_quantized") for name in stored if name.endswith("_quantized")]
    restored = {name: (stored[f"{name}_quantized"].T * stored[_scale_of(name)]).T.astype(np.float32) for name in names}
    return restored or stored


def _scale_of(name: str) -> str:
    """Return what onnxruntime's quantiser calls the scale of a weight or a bias."""
    return f"{name}_quantized_scale" if name.endswith("bias") else f"{name}_scale"


def from_onnx(path: Path) -> CrackNet:
    network = CrackNet(norm=False)
    try:
        graph = onnx.load(path, load_external_data=False).graph
        identities = {name: value for name, value in network.state_dict().items() if ".refine." in name}
        network.load_state_dict(identities | {name: torch.tensor(array) for name, array in _weights(graph).items()})
    except Exception as error:  # protobuf, onnx and torch each raise their own
        raise InputError(
            f"{path}: is not a detector that can be trained further. Start from one written by train-detector."
        ) from error
    return network
