"""Keeping the last few results of slow work, under keys that are not its arguments."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")


class Memory:
    def __init__(self, size: int) -> None:
        self._size = size
        self.results: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """The result kept under `key`, or else that of `make`, in place of the least recent."""
        result = self.results.pop(key) if key in self.results else make()
        self.results[key] = result
        if len(self.results) > self._size:
            del self.results[next(iter(self.results))]
        return result


# It goes to each worker and comes back with the outcome, so that no job repeats the slow work of
# the last. A key must stand for all that its result depends on, and both must be small to pickle.
SHARED = Memory(12)
