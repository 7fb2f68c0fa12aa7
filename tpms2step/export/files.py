"""Checking an output path, and replacing a file all at once. Standard library only."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import LatticeError
from ..translation import tr

STEP_SUFFIXES = (".step", ".stp", ".stpz")
SOLVER_SUFFIXES = (".inp", ".msh")
SLICES_SUFFIX = ".cli"
# These need no solid.
PRINTING_SUFFIXES = (".stl", ".3mf", SLICES_SUFFIX)
MESH_SUFFIXES = (*PRINTING_SUFFIXES, *SOLVER_SUFFIXES)
SCHEMAS = ("AP203", "AP214", "AP242")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def output_path(value: Any, suffixes: Sequence[str]) -> Path:
    """`value` as an absolute path, if it names a file that ends in one of `suffixes`."""
    if not isinstance(value, (str, os.PathLike)) or "\0" in os.fsdecode(value):
        raise LatticeError(
            tr(
                'path must be a file name such as "part{suffix}", not {value!r}.',
                suffix=suffixes[0],
                value=value,
            )
        )
    path = Path(os.path.expanduser(os.fsdecode(value))).absolute()
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        *others, last = suffixes
        message = tr(
            "Cannot tell what to write to '{path}'. Use a name that ends in {endings}.",
            path=path,
            endings=tr("{others} or {last}", others=", ".join(others), last=last)
            if others
            else last,
        )
        if suffix in (*STEP_SUFFIXES, *MESH_SUFFIXES):
            function = "export_step" if suffix in STEP_SUFFIXES else "export_mesh"
            message += " " + tr("For this one, call {function}.", function=function)
        raise LatticeError(message)
    return path


def _refusal(path: Path, reason: str) -> LatticeError:
    return LatticeError(
        tr("Cannot write '{path}': {why}. Choose another name or folder.", path=path, why=reason)
    )


def _check_replaceable(path: Path, target: Path) -> None:
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        if not target.parent.is_dir():
            raise _refusal(path, tr("its folder does not exist")) from None
        return
    if not stat.S_ISREG(mode):
        is_folder = stat.S_ISDIR(mode)
        raise _refusal(path, tr("it is a folder") if is_folder else tr("it is not a plain file"))
    if not os.access(target, os.W_OK):
        raise _refusal(path, tr("it is read-only"))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft path, alone in a new folder, and move the draft to `path` if all goes well.

    An unwritable `path` is refused on entry. The folder lies beside `path`, so the move is atomic.
    """
    # Write through a symbolic link rather than over it.
    target = Path(os.path.realpath(path))
    try:
        _check_replaceable(path, target)
        # Not mkdtemp: on Windows it retries for hours in an unwritable folder, and what is made in
        # its folder stays private. Not a hidden name: a Snap may make none in the home folder.
        folder = target.with_name(f"tpms2step-{secrets.token_hex(6)}")
        folder.mkdir()
        try:
            draft = folder / f"draft{path.suffix.lower()}"
            try:
                yield draft
            except LatticeError as error:
                # Whoever was given the draft knows no other name for the user's file.
                error.args = (str(error).replace(str(draft), str(path)),)
                raise
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        reason = str(error.strerror or error).lower()
        if error.errno not in _NO_ROOM:
            raise _refusal(path, reason) from None
        message = tr(
            "Cannot write '{path}': {why}. Make room there, or choose another disk.",
            path=path,
            why=reason,
        )
        raise LatticeError(message) from None
