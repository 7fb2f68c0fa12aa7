"""Every format gives the same L-shaped prism, and a damaged file gives a reason."""

import struct
from functools import partial

import numpy as np
import pytest
import triangle_bodies as tb

from tpms2step import LatticeError
from tpms2step.meshes.io.files import read_mesh
from tpms2step.meshes.mending import mended

ANGLE, VOLUME = tb.angle(20.5, 8, 9), 33 * 8 * 9
TEXTS = {"text.stl": tb.stl_text, "part.obj": tb.obj, "text.ply": tb.ply}
FILES = {
    **TEXTS,
    "binary.STL": tb.stl_binary,
    "solid.Stl": partial(tb.stl_binary, header=b"solid, though it is binary"),
    "little.PLY": partial(tb.ply, form="binary_little_endian"),
    "big.ply": partial(tb.ply, form="binary_big_endian"),
    "part.3MF": tb.three_mf,
}
RESAVED = {
    "windows": lambda data: data.replace(b"\n", b"\r\n"),
    "old mac": lambda data: data.replace(b"\n", b"\r"),
    "byte-order mark": lambda data: b"\xef\xbb\xbf" + data,
    "utf-16": lambda data: data.decode().encode("utf-16"),
    "tabs": lambda data: data.replace(b" ", b"\t"),
    "blank lines": lambda data: b"\n" + data.replace(b"\n", b" \n\n"),
    "no last line end": bytes.rstrip,
    "capitals": bytes.upper,
    "end-of-file mark": lambda data: data + b"\x1a",
    "decimal comma": lambda data: data.replace(b".5", b",5").replace(b"2.05", b"2,05"),
}


@pytest.fixture
def read(tmp_path):
    def written_and_read(name, data, unit=None):
        (tmp_path / name).write_bytes(data)
        return read_mesh(tmp_path / name, unit)

    return written_and_read


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_triangles_that_were_written(name, read):
    assert np.array_equal(read(name, FILES[name](ANGLE)).corners, ANGLE.corners)


@pytest.mark.parametrize("how", RESAVED)
@pytest.mark.parametrize("name", TEXTS)
def test_text_as_other_programs_save_it(name, how, read):
    assert np.array_equal(read(name, RESAVED[how](TEXTS[name](ANGLE))).corners, ANGLE.corners)


@pytest.mark.parametrize(("unit", "mm"), [("m", 1000), ("cm", 10), ("mm", 1), ("IN", 25.4)])
def test_units(unit, mm, read):
    assert tb.volume(read("a.obj", tb.obj(ANGLE), unit)) == pytest.approx(VOLUME * mm**3)


def test_a_3mf_file_has_its_own_unit_and_places_its_items(read):
    mirrored = '<item objectid="1"/><item objectid="1" transform="-1 0 0 0 1 0 0 0 1 -5 0 0"/>'
    data = tb.three_mf(ANGLE, "centimeter", mirrored)
    mesh = read("a.3mf", data)
    assert tb.volume(mesh) == pytest.approx(2000 * VOLUME)
    assert (mesh.points[:, 0].min(), mesh.points[:, 0].max()) == (-255, 205)
    assert tb.volume(read("a.3mf", data, "mm")) == pytest.approx(2 * VOLUME)


def test_obj_with_concave_polygons_relative_numbers_and_textures(read):
    lines = ["# an L", "mtllib a.mtl", *(f"v {x} {y} {z} 1 0 0" for x, y, z in ANGLE.points)]
    lines += ["vn 0 0 1", "vt 0 0", "g ends", "f 2/1/1 1/1/1 6/1/1 5/1/1 4/1/1 3/1/1"]
    lines += ["f -5//1 -4//1 -3//1 \\", "-2//1 -1//1 -6//1"]
    lines += [f"f {i + 1} {(i + 1) % 6 + 1} {(i + 1) % 6 + 7} {i + 7}" for i in range(6)]
    result = mended(read("a.obj", "\n".join(lines).encode()), "L")
    assert (tb.volume(result.mesh), result.warnings) == (pytest.approx(VOLUME), [])


@pytest.mark.parametrize("name", [name for name in FILES if name != "part.obj"])
def test_a_file_that_is_cut_short_is_refused(name, read):
    data = FILES[name](ANGLE)
    with pytest.raises(LatticeError, match=rf'Cannot read "{name}" as .* Export it again'):
        read(name, data[:-60])


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_a_mesh_or_a_refusal_and_nothing_else(name, read):
    random, refusals = np.random.default_rng(0), 0
    for _ in range(60):
        data = bytearray(FILES[name](ANGLE))
        at = random.integers(len(data))
        data[at : at + random.integers(4)] = random.bytes(random.integers(4))
        try:
            assert tb.volume(mended(read(name, data), name).mesh) > 0
        except LatticeError:
            refusals += 1
    assert refusals > 10


def test_too_many_facets_are_refused_from_the_header(read, tmp_path):
    head = tb.ply(ANGLE).replace(b"element face 20", b"element face 2000001")
    with pytest.raises(LatticeError, match="has 2,000,001 facets, and the limit is 2,000,000"):
        read("a.ply", head)
    with (tmp_path / "a.stl").open("wb") as file:
        file.write(bytes(80) + struct.pack("<I", 2_000_001))
        file.truncate(84 + 50 * 2_000_001)
    with pytest.raises(LatticeError, match="has 2,000,001 facets"):
        read_mesh(tmp_path / "a.stl")


def test_what_is_not_a_mesh_file(read, tmp_path):
    with pytest.raises(LatticeError, match="Use STL, OBJ, PLY or 3MF"):
        read("a.off", b"OFF")
    with pytest.raises(LatticeError, match="Use m, cm, mm or in"):
        read("a.obj", tb.obj(ANGLE), "ft")
    with pytest.raises(LatticeError, match="names a point that is not there"):
        read("a.obj", tb.obj(ANGLE) + b"f 1 2 13\n")
    with pytest.raises(LatticeError, match="'vertex_indices' is missing"):
        read("a.ply", tb.ply(ANGLE).replace(b"vertex_indices", b"corners"))
    with pytest.raises(LatticeError, match="has no facets"):
        mended(read("a.obj", b""), "a.obj")
    with pytest.raises(LatticeError, match="Cannot read"):
        read_mesh(tmp_path / "missing.stl")
