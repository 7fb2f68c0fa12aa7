"""The draft beside an output file, as Windows and a Snap need it."""

import os
import stat

import pytest

from tpms2step import LatticeError
from tpms2step.export.files import replacing


def test_the_draft_is_neither_hidden_nor_private(tmp_path):
    (tmp_path / "plain").mkdir()
    with replacing(tmp_path / "out.step") as draft:
        assert not any(part.startswith(".") for part in draft.relative_to(tmp_path).parts)
        modes = {stat.S_IMODE(f.stat().st_mode) for f in (draft.parent, tmp_path / "plain")}
        assert len(modes) == 1
        draft.write_text("text")
    assert sorted(os.listdir(tmp_path)) == ["out.step", "plain"]


def test_a_folder_that_only_seems_writable_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def deny(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(os, "mkdir", deny)
    monkeypatch.setattr(type(tmp_path), "mkdir", deny)
    monkeypatch.setattr("tempfile._os", Windows())
    with pytest.raises(LatticeError, match="access is denied"), replacing(tmp_path / "out.step"):
        pass
    assert len(tries) == 1
