"""Minimal surfaces without a closed form, as the zeros of stored Fourier series."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from .implicit import PeriodicFunction
from .level_set import LevelSet
from .series import FourierSeries
from .stored import record


class RelaxedSurface(LevelSet):
    """A formula's zero level, moved until its mean curvature vanishes."""

    def __init__(self, name: str, model: PeriodicFunction, entry: dict[str, Any]) -> None:
        amplitudes = np.array(entry["amplitudes"]) @ [1, 1j]
        super().__init__(name, FourierSeries(model, np.array(entry["waves"]), amplitudes))
        self.slack, self._side_b, self.model = entry["slack"], entry["side_b"], model

    def __reduce__(self) -> tuple[Any, ...]:
        return relaxed, (self.name, self.model)

    @property
    def side_b(self) -> float:
        return self._side_b


@cache
def relaxed(name: str, model: PeriodicFunction) -> RelaxedSurface:
    return RelaxedSurface(name, model, record(name)["series"])
