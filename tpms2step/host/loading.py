"""Importing FreeCAD into a plain Python."""

from __future__ import annotations

import re
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ..translation import tr
from . import installs
from .numerics import missing_numerics, remedy

_LINKED_PYTHON = re.compile(rb"(?:libpython3\.|python3)(\d+)(?:\.so|\.dylib|\.dll)")


def require_numerics() -> None:
    """Raise an ImportError that says how to get NumPy and SciPy, if either is missing."""
    if missing := missing_numerics():
        raise ImportError(remedy(missing), name=missing[0])


def _suits_this_python(library: Path) -> bool:
    """Whether importing `library` is safe: one built for another Python crashes the process."""
    if linked := _LINKED_PYTHON.search(library.read_bytes()):
        return int(linked[1]) == sys.version_info.minor
    # conda's names no Python. It suits the one of its own environment, and a trial takes a second.
    if library.resolve().parent.parent == Path(sys.base_prefix).resolve():
        return True
    trial = "import sys; sys.path.append(sys.argv[1]); import FreeCAD, Part"
    command = [sys.executable, "-c", trial, str(library.parent)]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def usable_library() -> Path | None:
    """A FreeCAD extension module that this Python can import."""
    spec = None if installs.chosen() else find_spec("FreeCAD")
    on_path = [Path(spec.origin)] if spec and spec.origin else []
    return next(filter(_suits_this_python, [*on_path, *installs.libraries()]), None)


def load_freecad() -> None:
    """Make `import FreeCAD` and its workbenches' modules work, or raise a helpful ImportError."""
    if "FreeCAD" in sys.modules:
        return
    library = usable_library()
    if library is None:
        text = tr(
            "Found no FreeCAD that this Python ({version}) can import. Run the script with "
            "freecadcmd or with the Python that FreeCAD was built for. {advice}",
            version="{}.{}".format(*sys.version_info),
            advice=installs.how_to_point(),
        )
        raise ImportError(text, name="FreeCAD")
    # FreeCAD's start-up script runs in __main__, where it overwrites the user's names.
    names = vars(sys.modules["__main__"])
    users_names = dict(names)
    sys.path.insert(0, str(library.parent))
    try:
        import_module("FreeCAD")
    finally:
        names.update(users_names)
        sys.path.remove(str(library.parent))
        sys.path.append(str(library.parent))
    # Debian keeps the workbenches apart from the libraries, where FreeCAD as a module misses them.
    root = library.parent.parent
    for home in (root, root.with_name("freecad")):
        folders = [home / "Ext", home / "Mod", *sorted(home.glob("Mod/*"))]
        sys.path.extend(str(f) for f in folders if f.is_dir() and str(f) not in sys.path)
    # The other geometry modules crash when they are imported before this one.
    import_module("Part")
