"""Writing shapes as STEP with FreeCAD's own writer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import FreeCAD
import Import
import Part

from ...brep.repeats import unplaced
from ...host.streams import muted_stdout
from ...progress import Progress, silent
from ...translation import tr
from ..instances import Node, tree_of
from . import text
from .failures import written_whole
from .gaps import largest_gap, rounded_up
from .offsets import without_offsets
from .repeats import repeat_assemblies
from .settings import writer_settings, writes_ap203

_Tree = tuple[str, Node, Part.Shape]


def write_step(
    parts: Sequence[tuple[str, Part.Shape]],
    path: Path,
    schema: str,
    title: str,
    people: tuple[str, str],
    progress: Progress = silent,
) -> list[str]:
    """Write labelled, placed shapes to `path`, whose folder takes scratch files. Returns warnings.

    Several parts become one assembly called `title`. `people` are the author and the company.
    What the file system refuses is raised as an `OSError`.
    """
    progress(tr("Writing STEP"), 0.0)
    edition_2 = schema == "AP203" and not writes_ap203()
    raw = path.with_name("raw.step")
    trees = [(label, tree_of(shape), shape) for label, shape in parts]
    label, tree, shape = trees[0]
    with muted_stdout(), writer_settings("AP214" if edition_2 else schema, path.parent):
        if len(trees) == 1 and not tree.members:
            # The same writer, without the document framework that nearly doubles its time.
            shape, gap = _prepared(shape)
            with written_whole(raw):
                shape.exportStep(str(raw))
            names = [label]
        else:
            names, gap = _write_assembly(trees, title, raw)
    progress(tr("Writing STEP"), 0.8)
    text.finish(raw, path, names, people, rounded_up(gap), as_ap203=edition_2)
    if not edition_2:
        return []
    note = tr(
        "The file is AP203 edition 2: FreeCAD's writer crashes on edition 1 while this machine's "
        "host name has no address. Add the name to the hosts file to get edition 1."
    )
    return [note]


def _prepared(shape: Part.Shape) -> tuple[Part.Shape, float]:
    """A part as the writer may have it, and the largest gap that its file can hold."""
    # Without its tag, whose faces FreeCAD 1.0 would name as they are listed.
    plain = unplaced(shape)
    plain.Placement = shape.Placement
    splined, error = without_offsets(plain)
    return shape if splined is plain else splined, largest_gap(plain) + error


def _write_assembly(trees: Sequence[_Tree], title: str, path: Path) -> tuple[list[str], float]:
    """Returns the names that the file has stand-ins for, and the largest gap in any part."""
    with _scratch_document() as doc:
        products = _Products(doc)
        root = products.root(trees, title)
        with written_whole(path):
            Import.export([root], str(path), exportHidden=True, legacy=False, keepPlacement=True)
    if products.repeats:
        repeat_assemblies(path, products.repeats)
    return products.names, products.gap


@contextmanager
def _scratch_document() -> Iterator[Any]:
    active = FreeCAD.ActiveDocument
    doc = FreeCAD.newDocument("TPMS2STEPExport", hidden=True, temp=True)
    try:
        doc.UndoMode = 0
        yield doc
    finally:
        FreeCAD.closeDocument(doc.Name)
        if active is not None:
            FreeCAD.setActiveDocument(active.Name)


class _Products:
    """Makes the objects that the writer turns into products, and keeps their real names."""

    def __init__(self, doc: Any) -> None:
        self.doc = doc
        self.names: list[str] = []
        self.gap = 0.0
        # For `repeat_assemblies`: from the name numbers of links to those of their models.
        self.repeats: dict[int, int] = {}
        self._made: dict[Node, Any] = {}
        self._first_instances: dict[Node, int] = {}

    def root(self, trees: Sequence[_Tree], title: str) -> Any:
        label, tree, shape = trees[0]
        if len(trees) == 1:
            # The top of a STEP assembly has no placement of its own.
            members = [(node, shape.Placement.multiply(place)) for node, place in tree.members]
            return self._product(Node(shape, members), label, label)
        return self._assembly(
            title,
            [
                self._link(label, self._product(tree, label, label), shape.Placement)
                if tree.members
                else self._part(label, shape)
                for label, tree, shape in trees
            ],
        )

    def _product(self, node: Node, name: str, label: str) -> Any:
        if node not in self._made:
            if node.members:
                links = []
                for number, (member, placement) in enumerate(node.members, 1):
                    inner = f"{label} {_level_name(member)}"
                    links.append(self._instance(member, inner, number, label, placement))
                self._made[node] = self._assembly(name, links)
            else:
                self._made[node] = self._part(name, node.detached())
        return self._made[node]

    def _instance(
        self, node: Node, name: str, number: int, label: str, placement: FreeCAD.Placement
    ) -> Any:
        """A link to `node`; if that is an assembly that has one already, to a mere part of it."""
        model = self._first_instances.get(node)
        shown = node
        while model is not None and shown.members:
            shown = shown.members[0][0]
        link = self._link(f"{name} {number}", self._product(shown, name, label), placement)
        index = len(self.names) - 1
        if model is None:
            self._first_instances[node] = index
        elif node.members:
            self.repeats[index] = model
        return link

    def _add(self, kind: str, name: str) -> Any:
        self.names.append(name)
        return self.doc.addObject(kind, text.stand_in(len(self.names) - 1))

    def _part(self, name: str, shape: Part.Shape) -> Any:
        part = self._add("Part::Feature", name)
        part.Shape, gap = _prepared(shape)
        self.gap = max(self.gap, gap)
        return part

    def _link(self, name: str, product: Any, placement: FreeCAD.Placement) -> Any:
        link = self._add("App::Link", name)
        link.LinkedObject = product
        link.Placement = placement
        return link

    def _assembly(self, name: str, members: list[Any]) -> Any:
        # For an App::Part the writer first gathers and names every face of every member, which is
        # slow on FreeCAD 1.0. A group with a shape of its own, never written, is spared that.
        group = self._add("Part::FeaturePython", name)
        group.addExtension("App::GroupExtensionPython")
        group.Shape = Part.Vertex(0, 0, 0)
        group.Group = members
        return group


def _level_name(node: Node) -> str:
    depth = 0
    while node.members:
        node, depth = node.members[0][0], depth + 1
    return ("cell", "row", "layer", "block")[min(depth, 3)]
