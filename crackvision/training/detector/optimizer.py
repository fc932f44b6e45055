"""Muon, which reaches a given loss in fewer steps than Adam: what matters when training on a CPU.

torch's own Muon takes only matrices and works in bfloat16, which most processors have to emulate.
"""

from collections.abc import Iterable

import torch
from torch import Tensor


class ConvolutionMuon(torch.optim.Optimizer):
    """Nesterov momentum whose update, one row per filter, is made nearly orthogonal.

    With `relative`, each filter moves in proportion to its length. That suits a network whose normalisation is folded
    in, because its filters differ widely in scale.
    """

    def __init__(self, kernels: Iterable[Tensor], *, lr: float, weight_decay: float, relative: bool = False) -> None:
        super().__init__(kernels, {"lr": lr, "weight_decay": weight_decay, "momentum": 0.92})
        self._relative = relative

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for kernel in group["params"]:
                average = self.state[kernel].setdefault("average", torch.zeros_like(kernel))
                average.lerp_(kernel.grad, 1 - group["momentum"])
                update = _orthogonal(kernel.grad.lerp(average, group["momentum"]).flatten(1))
                if self._relative:
                    update *= kernel.flatten(1).norm(dim=1, keepdim=True).clamp(0.2, 3)
                kernel.mul_(1 - group["lr"] * group["weight_decay"])
                kernel.sub_(update.view(kernel.shape), alpha=group["lr"])


def _orthogonal(matrix: Tensor) -> Tensor:
    """Push every singular value toward 1 with a quintic Newton-Schulz iteration."""
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix
