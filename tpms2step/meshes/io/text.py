"""The text of a mesh file, however it was saved."""

from __future__ import annotations

import re

UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def plain(data: bytes) -> bytes:
    """In lower case, with plain line ends and decimal points, and no marks at its start or end."""
    if data.startswith(UTF_16_MARKS):
        data = data.decode("utf-16").encode()
    data = data.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\0").lower()
    # Some programs write the decimal comma of their locale.
    data = re.sub(rb",(?=\d)", b".", data)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
