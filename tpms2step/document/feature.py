"""What the proxies of lattices and channels have in common."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import FreeCAD

from ..brep.repeats import is_instanced
from ..errors import LatticeError
from ..translation import tr
from . import results, schema
from .bodies import is_mesh, is_out_of_date
from .faces import references
from .watcher import Watched, watch

if TYPE_CHECKING:
    from ..brep.result import Built

# Raise this when properties are added or change their meaning. Opening converts older objects.
FORMAT_VERSION = 3
# Before 1.0, recording a shape for undo or redo copies every one of its instanced cells.
UNDO_COPIES_SHAPES = int(FreeCAD.Version()[0]) < 1
_MOST_UNDONE_FACES = 5000
# What FreeCAD passes to getSubObject when it wants the shape along with the object.
_WANTS_SHAPE = 2

# The GUI puts here what gives an object its view provider.
view_attacher: Callable[[Any], None] | None = None


class Feature(Watched):
    """The proxy of a Part::FeaturePython whose whole state is in its properties."""

    inputs: tuple[schema.Property, ...] = ()
    # True while the package itself sets properties, which must not count as the user's edits.
    writing = False
    # Set by the view provider just before FreeCAD fetches the shape to mesh it for display.
    withhold_shape = False

    def dumps(self) -> None:
        return None

    def loads(self, state: Any) -> None:
        return None

    # FreeCAD 0.20 asks for the same under these names.
    __getstate__ = dumps
    __setstate__ = loads

    def execute(self, obj: Any) -> None:
        try:
            check_format(obj)
            self.update(obj)
            # A reference that was made while the object was out of date has no record yet.
            references.record(obj)
        except (LatticeError, ImportError) as error:
            # FreeCAD prints the traceback of whatever marks an object in error: keep it to a line.
            raise error.with_traceback(None) from None

    def is_complete(self, obj: Any) -> bool:
        return getattr(obj, "FormatVersion", None) == FORMAT_VERSION

    def referred_to(self, obj: Any) -> None:
        if "Invalid" not in obj.State and not is_out_of_date(obj):
            references.record(obj)

    def update(self, obj: Any) -> None:
        """Bring the shape up to date, or raise and leave the last good one."""
        raise NotImplementedError

    def getSubObject(
        self, obj: Any, subname: str, wanted: int, matrix: Any, transform: bool, depth: int
    ) -> bool | None:
        """Answer one request for the whole shape with nothing, if the view has drawn it already.

        False leaves the answer to FreeCAD.
        """
        if self.withhold_shape and wanted == _WANTS_SHAPE and not subname:
            self.withhold_shape = False
            return None
        return False

    def onDocumentRestored(self, obj: Any) -> None:
        watch()
        # A document that was made without a window has no view provider yet.
        attach_view(obj)
        try:
            check_format(obj)
        except LatticeError as error:
            warn(str(error))
        else:
            self.complete(obj)

    def complete(self, obj: Any) -> None:
        """Bring a new or opened object up to the present format. That never asks for a rebuild."""
        saved_as = getattr(obj, "FormatVersion", FORMAT_VERSION)
        with self.own_changes():
            schema.complete(obj, (*self.inputs, *schema.RESULTS))
            results.restore(obj)
            if saved_as < FORMAT_VERSION:
                self.migrate(obj, saved_as)
            obj.FormatVersion = FORMAT_VERSION

    def migrate(self, obj: Any, saved_as: int) -> None:
        """Give the properties that an older format lacked the values that keep its meaning."""
        body = getattr(getattr(obj, "Lattice", obj), "Body", None)
        # Making a solid of a mesh is too slow for opening. Its first recompute takes the record.
        if body is not None and not is_mesh(body):
            references.record(obj)

    @contextmanager
    def own_changes(self) -> Iterator[None]:
        before, self.writing = self.writing, True
        try:
            yield
        finally:
            self.writing = before


def warn(text: str) -> None:
    FreeCAD.Console.PrintWarning(f"{text}\n")
    # Imported into a plain Python, FreeCAD keeps its console switched off.
    if hasattr(FreeCAD, "__file__") and not FreeCAD.Console.GetStatus("Console", "Wrn"):
        print(text, file=sys.stderr)


def attach_view(obj: Any) -> None:
    if view_attacher is not None:
        view_attacher(obj)


def check_format(obj: Any) -> None:
    if obj.FormatVersion > FORMAT_VERSION:
        raise LatticeError(
            tr(
                "'{label}' was saved by a newer TPMS2STEP (format {found}; this one reads up to "
                "{known}). Its shape is kept. Update the add-on to edit it.",
                label=obj.Label,
                found=obj.FormatVersion,
                known=FORMAT_VERSION,
            )
        )


def is_current(obj: Any, signature: str) -> bool:
    """Whether the shape was built from what `signature` stands for."""
    return obj.Signature == signature and not (obj.FaceCount and obj.Shape.isNull())


def _is_too_large_to_undo(obj: Any, built: Built) -> bool:
    if not UNDO_COPIES_SHAPES or obj.Shape.isNull():
        return False
    both = (obj.Shape, obj.FaceCount), (built.shape, built.figures.faces)
    return any(faces > _MOST_UNDONE_FACES and is_instanced(shape) for shape, faces in both)


def show(obj: Any, built: Built, signature: str) -> None:
    """Give `obj` a built shape and its figures."""
    if _is_too_large_to_undo(obj, built):
        # The step ends here, so that undo takes back the inputs alone and asks for a recompute.
        obj.Document.commitTransaction()
        FreeCAD.closeActiveTransaction()
    referring = references.references_to(obj)
    # The figures come first: the view provider chooses how finely to draw by them.
    results.store_figures(obj, built.figures)
    results.store_mass(obj)
    placement = obj.Placement
    obj.Shape = built.shape
    # Outside a recompute, a new shape brings its own placement with it.
    if obj.Placement != placement:
        obj.Placement = placement
    if referring:
        obj.Warnings = [*obj.Warnings, *references.follow(obj, referring)]
    references.record(obj)
    obj.Signature = signature
    for warning in obj.Warnings:
        warn(f"{obj.Label}: {warning}")
