"""Finding a face again in an edited shape, by its geometry alone."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from .footprints import Footprint, ShapeFace, ShapeFaces

# A face that keeps its number may have turned by up to 45°, as a draft or a taper turns it.
_TURNED = 0.5**0.5


class FaceLost(Exception):
    """The face is gone or, if `in_doubt`, more than one face could be it."""

    def __init__(self, in_doubt: bool) -> None:
        super().__init__()
        self.in_doubt = in_doubt


class Description(NamedTuple):
    """A face, the `siblings` that lay on the same surface, and its shape's `topology`.

    `unique` says that no face on another surface was of its kind and looked its way.
    """

    face: Footprint
    siblings: Sequence[Footprint]
    unique: bool
    topology: str

    @classmethod
    def of(cls, face: ShapeFace, faces: ShapeFaces) -> Description:
        own, beside = face.footprint(), faces.on_surface_of(face)
        siblings = [other.footprint() for other in beside if other is not face]
        unique = all(other in beside for other in faces.all if other.is_like(own))
        return cls(own, siblings, unique, faces.topology)

    @classmethod
    def from_json(cls, data: Sequence[Any]) -> Description:
        face, siblings, unique, topology = data
        return cls(Footprint(*face), [Footprint(*each) for each in siblings], unique, topology)

    def find(
        self, faces: ShapeFaces, known: Sequence[ShapeFace] = (), together: Collection[int] = ()
    ) -> list[ShapeFace]:
        """The face, or all of its pieces.

        The body's history may have told `known` faces that are on its surface. It may have merged
        with the siblings that had the numbers `together`.
        """
        anchors = known or self._anchors(faces)
        candidates = faces.on_surface_of(*anchors)
        if not self.siblings:
            return [face for face in candidates if face in anchors or face.is_within(self.face)]
        if same := [face for face in candidates if face.is_same(self.face)]:
            return same
        by_place, by_number = self._own(candidates, together), self._by_number(faces)
        if by_number in candidates:
            if by_place and by_place != [by_number]:
                raise FaceLost(in_doubt=True)
            return [by_number]
        if not by_place:
            raise FaceLost(in_doubt=len(candidates) > len(self.siblings))
        return by_place

    def _by_number(self, faces: ShapeFaces) -> ShapeFace | None:
        if faces.topology != self.topology:
            return None
        face = faces.all[self.face.number]
        return face if face.is_like(self.face, _TURNED) else None

    def _anchors(self, faces: ShapeFaces) -> list[ShapeFace]:
        """Faces on the surface that the face has now: where it was, or where it has moved to."""
        old, samples = self.face, self.face.samples
        stayed = [
            face
            for face in faces.all
            if face.kind == old.kind
            and face.carries(samples)
            and (face.is_within(old) or face.share_under(samples))
        ]
        if same := [face for face in stayed if face.is_same(old)]:
            return same
        if (numbered := self._by_number(faces)) is not None:
            if stayed and not numbered.shares_surface(stayed[0]):
                raise FaceLost(in_doubt=True)
            return [numbered]
        if stayed:
            return stayed
        alike = [face for face in faces.all if face.is_like(old)]
        if alike and self.unique and all(map(alike[0].shares_surface, alike)):
            return alike
        raise FaceLost(in_doubt=bool(alike) and self.unique)

    def _own(self, candidates: Sequence[ShapeFace], together: Collection[int]) -> list[ShapeFace]:
        """The candidates that have more of this face than of any sibling."""
        former = [self.face, *(each for each in self.siblings if each.number not in together)]
        shares = [[face.share_under(old.samples) for old in former] for face in candidates]
        # For each former face, the most of it that one candidate has.
        most = [max(column) for column in zip(*shares, strict=True)]
        own = []
        for face, row in zip(candidates, shares, strict=True):
            heirs = [0 < share == best for share, best in zip(row, most, strict=True)]
            if not any(heirs):
                heirs = [0 < share == max(row) for share in row]
            if not any(heirs):
                heirs = [face.is_within(old) for old in former]
            if heirs[0]:
                if any(heirs[1:]):
                    raise FaceLost(in_doubt=True)
                own.append(face)
        return own
