"""The line model's architecture, and its passage to and from ONNX."""

import io
import json
import warnings

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from crackvision.arrays import Floats
from crackvision.detection.line_model import KINDS
from crackvision.detection.stations import SHAPE_FEATURES, VIEW_SHAPE, ZOOMS

_CHANNELS = (4, 16, 32, 48, 64, 64)
_MIXTURES = ((0.9, 1.8, 0.3), (7.0, -7.0, 0.0), (0.0, -7.0, 7.0))  # of red, green and blue
_STRIDES = (2, 2, 1, 2, 1)
_ROWS = VIEW_SHAPE[0] // 8
_CROPPED_COLUMNS = 8


def _channels(views: Tensor, *, varied: bool) -> Tensor:
    """Turn views into planes that the exposure and the white balance do not change.

    They are the contrast, the contrast over the view's roughness, and two colour contrasts.
    """
    logarithms = (views.permute(0, 3, 1, 2).float() + 12).log()
    mixed = functional.conv2d(logarithms, torch.tensor(_MIXTURES)[..., None, None])
    mixed = mixed - mixed.mean(dim=(2, 3), keepdim=True)
    contrast, colours = (_varied(mixed) if varied else mixed).split([1, 2], dim=1)
    roughness = (contrast[..., 1:] - contrast[..., :-1]).abs().mean(dim=(2, 3), keepdim=True)
    relative = contrast / (4 * roughness + 0.08)
    return torch.cat([contrast, relative.sign() * (1 + 1.5 * relative.abs()).log(), colours], dim=1)


def _varied(planes: Tensor) -> Tensor:
    """Crop the views, soften or sharpen some, and lay another's texture on some, so that none tells its source."""

    def sometimes(low: float, high: float) -> Tensor:
        return (torch.rand(len(planes), 1, 1, 1) < 0.3) * torch.empty(len(planes), 1, 1, 1).uniform_(low, high)

    first = int(torch.randint(_CROPPED_COLUMNS + 1, ()))
    planes = planes[..., first : first + VIEW_SHAPE[1] - _CROPPED_COLUMNS]
    spreads = planes[:, :1].std(dim=(2, 3), keepdim=True)
    others = (planes / (spreads + 0.02)).roll((1, VIEW_SHAPE[0] // 2), (0, 2))  # with their lines at the rim
    planes = planes + sometimes(0, 0.5) * spreads * others
    return planes.lerp(functional.avg_pool2d(planes, 3, 1, 1, count_include_pad=False), sometimes(-0.6, 1))


class _Trunk(nn.Module):
    """Describe one view by what lies on the line and to each side of it, wherever that is along the line."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            nn.Conv2d(inputs, outputs, 2 + stride, stride, 1)
            for inputs, outputs, stride in zip(_CHANNELS, _CHANNELS[1:], _STRIDES, strict=False)
        )
        for name, parameter in self.named_parameters():
            if name.endswith("weight"):
                nn.init.kaiming_normal_(parameter)

    def forward(self, views: Tensor) -> Tensor:
        x = _channels(views, varied=self.training)
        if self.training:  # vary the contrast, the colour and the noise
            x = x * (torch.randn_like(x[:, :, :1, :1]) * x.new_tensor([0.25, 0.1, 0.2, 0.2])[:, None, None]).exp()
            x[:, :2] += torch.randn_like(x[:, :1]) * 0.08 * torch.rand_like(x[:, :1, :1, :1])
        for layer in self.layers:
            x = layer(x).relu_()
        return x.mean(dim=3).flatten(1)


class LineNet(nn.Module):
    """Map a station's views and shape to a logit for each of `KINDS`."""

    def __init__(self) -> None:
        super().__init__()
        self.trunks = nn.ModuleList(_Trunk() for _ in ZOOMS)
        self.dropout = nn.Dropout(0.15)
        self.hidden = nn.Linear(len(ZOOMS) * _CHANNELS[-1] * _ROWS + SHAPE_FEATURES, 96)
        self.head = nn.Linear(96, len(KINDS))

    def forward(self, views: Tensor, shapes: Tensor) -> Tensor:
        seen = torch.cat([trunk(views[:, zoom]) for zoom, trunk in enumerate(self.trunks)], dim=1)
        return self.head(self.hidden(torch.cat([self.dropout(seen), shapes], dim=1)).relu())


def to_onnx(network: LineNet, calibration: Floats) -> bytes:
    stream, names = io.BytesIO(), ["views", "shapes"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the newer exporter that torch recommends needs a further dependency
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, len(ZOOMS), *VIEW_SHAPE, 3, dtype=torch.uint8), torch.zeros(1, SHAPE_FEATURES)),
            stream,  # type: ignore[arg-type]
            input_names=names,
            output_names=["logits"],
            dynamic_axes={name: {0: "stations"} for name in (*names, "logits")},
            opset_version=13,
            dynamo=False,
        )
    model = onnx.load_from_string(stream.getvalue())
    onnx.helper.set_model_props(model, {"calibration": json.dumps(calibration.round(5).tolist())})
    return model.SerializeToString()


def from_onnx(content: bytes) -> LineNet:
    network, graph = LineNet(), onnx.load_from_string(content).graph
    stored = {item.name: numpy_helper.to_array(item) for item in graph.initializer}
    network.load_state_dict({name: torch.tensor(stored[name]) for name in network.state_dict()})
    return network
