"""The detector's architecture, and its passage to and from ONNX."""

import io
import warnings
from pathlib import Path

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from crackvision.detection.network import CHANNELS, INPUT_NAME
from crackvision.errors import InputError

OUTPUTS = 2  # any crack; the body of an open crack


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


class _Up(nn.Module):
    def __init__(self, inputs: int, outputs: int, *, norm: bool) -> None:
        super().__init__()
        self.narrow = _Conv(inputs, outputs, norm=norm, size=1)
        self.merge = _Conv(outputs, outputs, norm=norm)

    def forward(self, coarse: Tensor, skip: Tensor) -> Tensor:
        return self.merge((skip + functional.interpolate(self.narrow(coarse), scale_factor=2.0)).relu_()).relu_()


class CrackNet(nn.Module):
    """A U-Net that never convolves at full resolution: a stride-2 stem goes in and a pixel shuffle comes out.

    `norm` adds the batch normalisation that training from scratch needs; `folded` takes it out again.
    """

    def __init__(self, *, norm: bool = True) -> None:
        super().__init__()
        self.stem = _Conv(CHANNELS, 16, norm=norm, size=4, stride=2)
        self.fine = _Conv(16, 16, norm=norm)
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
    """The same function, with each normalisation absorbed into its convolution."""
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


def from_onnx(path: Path) -> CrackNet:
    network = CrackNet(norm=False)
    try:
        graph = onnx.load(path, load_external_data=False).graph
        network.load_state_dict({item.name: torch.tensor(numpy_helper.to_array(item)) for item in graph.initializer})
    except Exception as error:  # protobuf, onnx and torch each raise their own
        raise InputError(
            f"{path}: is not a detector that can be trained further. Start from one written by train-detector."
        ) from error
    return network
