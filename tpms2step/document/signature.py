"""A digest of all that decides a lattice's shape, so that nothing else causes a rebuild."""

from __future__ import annotations

import hashlib
from typing import Any

from . import bodies, properties
from .digests import description_of, digest_of, stable_text


def signature_of(lattice: Any) -> str:
    """The digest of a lattice's arguments and of all that it links to."""
    arguments, digest = properties.arguments_of(lattice), hashlib.sha256()
    links, method = bodies.links_in(arguments), arguments.pop("skin_method", "auto")
    arguments.pop("port_names", None)
    if "modulus" not in arguments:
        arguments.pop("material", None)
    for name, value in sorted(arguments.items()):
        if name == "rotation":
            # A matrix, because a quaternion and its negative are the same rotation.
            value = value.toMatrix().A
        elif name == "material":
            value = tuple(sorted(value.items()))
        if name not in dict(links):
            digest.update(f"{name}={stable_text(value, 12)};".encode())
    for name, obj in links:
        bodies.check_link(obj, name, lattice)
        if name == "field":
            from .fields import digest_of_field

            digest.update(digest_of_field(obj, lattice).encode())
        elif name == "body":
            digest.update(b"".join(description_of(obj, lattice, name)))
        else:
            # The signatures that format 2 saved do not name the argument.
            role = "" if name == "keep_solid" else name
            digest.update(f"{role}{digest_of(obj, lattice, name)}".encode())
    return with_skin_method(digest.hexdigest(), method)


def with_skin_method(signature: str, method: str) -> str:
    """The method stands beside the digest, so that an older document can be given one."""
    return signature if method == "auto" else f"{signature} {method}"
