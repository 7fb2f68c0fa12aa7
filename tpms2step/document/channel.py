"""The proxy of a lattice's wall or one of its channels.

Users' files hold this module's path and the class name: keep both, and do not import NumPy here.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import FreeCAD

from ..errors import LatticeError
from ..translation import tr
from .bodies import frame_between
from .feature import Feature, is_current, show
from .lattice import is_lattice
from .results import store_mass
from .schema import CHANNEL_INPUTS, ROLES

if TYPE_CHECKING:
    from ..brep.result import Built


class Channel(Feature):
    inputs = CHANNEL_INPUTS
    # One cut gives all three shapes. Whichever object is recomputed first leaves the outcome here
    # for the others, with the lattice's signature; a failure too, so that it is not repeated.
    delivery: tuple[str, tuple[Built, ...] | Exception] | None = None

    def update(self, obj: Any) -> None:
        delivery, self.delivery = self.delivery, None
        lattice = obj.Lattice
        if not is_lattice(lattice):
            raise LatticeError(
                tr("'{label}' has no lattice. Set its Lattice property to one.", label=obj.Label)
            )
        if not is_current(obj, lattice.Signature):
            outcome = delivery[1] if delivery and delivery[0] == lattice.Signature else _cut(obj)
            if isinstance(outcome, Exception):
                raise outcome
            show(obj, outcome[ROLES.index(obj.Role)], lattice.Signature)
        store_mass(obj)
        obj.Placement = placement_for(obj)

    def has_moved(self, obj: Any) -> bool:
        return obj.Lattice is not None and placement_for(obj) != obj.Placement


def _cut(obj: Any) -> tuple[Built, ...] | Exception:
    from .request import request_of

    lattice = obj.Lattice
    outcome: tuple[Built, ...] | Exception
    try:
        outcome = request_of(lattice).build_channels()
    except Exception as error:
        outcome = error
    for other in filter(is_channel, lattice.InList):
        if other != obj:
            other.Proxy.delivery = (lattice.Signature, outcome)
    return outcome


def placement_for(obj: Any) -> FreeCAD.Placement:
    """The placement that puts a channel where its lattice is."""
    return frame_between(obj.Lattice, obj).multiply(obj.Lattice.Placement)


def is_channel(obj: Any) -> bool:
    """Whether `obj` is one of the three objects that `make_channels` makes."""
    return isinstance(getattr(obj, "Proxy", None), Channel) and obj.getLinkedObject() == obj
