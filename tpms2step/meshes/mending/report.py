"""What mending did, in words."""

from __future__ import annotations

from collections import Counter

from ...arrays import Floats
from ...translation import tr


def place(point: Floats) -> str:
    return "({:.6g}, {:.6g}, {:.6g})".format(*(point.round(9) + 0.0))


class Report:
    """For each kind of fault, how many there were and the greatest distance that goes with one."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._counts: Counter[str] = Counter()
        self._distances: dict[str, float] = {}

    def add(self, kind: str, count: int, distance: float = 0.0) -> None:
        self._counts[kind] += count
        self._distances[kind] = max(self._distances.get(kind, 0.0), round(float(distance), 9))

    def warnings(self) -> list[str]:
        facets = {"flipped": tr("flipped"), "duplicate": tr("duplicate"), "empty": tr("empty")}
        texts = [
            tr(
                'The mesh "{label}" had {kind} facets, now mended: {n}.',
                label=self._label,
                kind=word,
                n=self._counts[kind],
            )
            for kind, word in facets.items()
            if self._counts[kind]
        ]
        others = (kind for kind, count in self._counts.items() if count and kind not in facets)
        return texts + [self._text(kind) for kind in others]

    def _text(self, kind: str) -> str:
        mm = self._distances[kind]
        moved = (
            tr("The surface moved by up to {mm:.2g} mm.", mm=mm)
            if mm
            else tr("The surface has not moved.")
        )
        facts = {"label": self._label, "n": self._counts[kind], "mm": mm, "moved": moved}
        return {
            "cracks": tr(
                'The mesh "{label}" had cracks, now welded at {n:,} points. {moved}', **facts
            ),
            "junctions": tr(
                'The mesh "{label}" had T-junctions, now joined: {n:,}. {moved}', **facts
            ),
            "stray": tr(
                'The mesh "{label}" had stray facets that enclose nothing, now removed: {n:,}.',
                **facts,
            ),
            "holes": tr(
                'The mesh "{label}" had holes up to {mm:.2g} mm wide, now closed: {n:,}. '
                "The surface round them has not moved.",
                **facts,
            ),
            "crossing": tr(
                'The mesh "{label}" had {n:,} pairs of facets that cross, now united into one '
                "outer surface. {moved}",
                **facts,
            ),
            "contacts": tr(
                'The mesh "{label}" touched itself along edges, now parted: {n:,}. {moved}', **facts
            ),
            "specks": tr(
                'The mesh "{label}" had specks or bubbles with no volume, now removed: {n:,}.',
                **facts,
            ),
        }[kind]
