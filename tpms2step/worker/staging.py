"""The user's files, for a worker in a sandbox: they travel through the job's folder."""

from __future__ import annotations

import shutil
from pathlib import Path


class Readable(str):
    """The path of a file that the job reads. It arrives as a plain string."""


class Writable(str):
    """The path of a file that the job writes. It arrives as a plain string."""


class Staging:
    """Gives each path a stand-in of the same name below `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._originals: dict[str, Readable | Writable] = {}

    def stand_in(self, path: Readable | Writable) -> str:
        copy = self._folder / f"file{len(self._originals)}" / Path(path).name
        copy.parent.mkdir()
        # A file that is missing is the job's to report.
        if isinstance(path, Readable) and Path(path).is_file():
            shutil.copyfile(path, copy)
        self._originals[str(copy)] = path
        return str(copy)

    def deliver(self) -> None:
        for copy, path in self._originals.items():
            if isinstance(path, Writable):
                shutil.copyfile(copy, path)

    def in_users_terms(self, message: str) -> str:
        for copy, path in self._originals.items():
            message = message.replace(copy, path)
        return message
