"""The errors that the package raises."""

from __future__ import annotations


class LatticeError(ValueError):
    """A request that cannot be served; the message names the cause and a value that works.

    `argument` is the name of the `make_lattice` argument at fault, when there is one.
    """

    def __init__(self, message: str, argument: str | None = None) -> None:
        super().__init__(message)
        self.argument = argument


class DoubtfulCut(Exception):
    """A cut that cannot be vouched for. Internal: the builder nudges the lattice and retries."""


class HopelessCut(DoubtfulCut):
    """A doubt that no nudge will remove, so that the next route is tried at once."""


class Pinch(DoubtfulCut):
    """Faces only touch along a line, where a small change of size would make them cross."""
