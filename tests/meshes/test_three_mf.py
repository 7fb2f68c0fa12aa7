"""3MF as the specification has it, and as slicers write their projects."""

import zipfile

import numpy as np
import pytest
import triangle_bodies as tb

from tpms2step import LatticeError
from tpms2step.meshes.io.files import read_mesh
from tpms2step.meshes.mending import mended
from tpms2step.meshes.mesh import joined

SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
CUBE, INNER, BAR = tb.box(), tb.box((2, 2, 2), low=(1, 1, 1)), tb.box((2, 2, 20), low=(6, 6, -5))


def mesh_object(number, mesh, kind="model", head="", name=""):
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in mesh.points)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in mesh.triangles)
    return (
        f'<object id="{number}" type="{kind}" name="{name}">{head}<mesh><vertices>{points}'
        f"</vertices><triangles>{triangles}</triangles></mesh></object>"
    )


def group(number, members, path=""):
    uses = "".join(f'<component {path} objectid="{member}"/>' for member in members)
    return f'<object id="{number}"><components>{uses}</components></object>'


def model(objects, items='<item objectid="9"/>', required=""):
    return (
        f'<model xmlns="{SCHEMAS}/core/2015/02" xmlns:p="{SCHEMAS}/production/2015/06" '
        f'xmlns:b="{SCHEMAS}/beamlattice/2017/02" xmlns:v="urn:vendor" '
        f'requiredextensions="{required}"><resources>{objects}</resources><build>{items}</build>'
        "</model>"
    )


@pytest.fixture
def read(tmp_path):
    """Gives the volume and the remarks."""

    def call(root, members=(), name=None):
        link = f'<Relationship Target="/3D/3dmodel.model" Type="{SCHEMAS}/2013/01/3dmodel"/>'
        with zipfile.ZipFile(path := tmp_path / "a.3mf", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("_rels/.rels", f"<Relationships>{link}</Relationships>")
            for member, text in {"3D/3dmodel.model": root, **dict(members)}.items():
                archive.writestr(member, text)
        mesh = read_mesh(path, None, name, remarks := [])
        return round(tb.volume(mended(mesh, "a").mesh), 6), " ".join(remarks)

    return call


@pytest.mark.parametrize("kind", ["other", "support", "solidsupport", "surface"])
def test_only_objects_of_type_model_are_parts(read, kind):
    objects = mesh_object(1, CUBE) + mesh_object(2, INNER, kind)
    volume, remarks = read(model(objects + group(9, "12")))
    assert (volume, "left out: 1" in remarks) == (1000, True)
    with pytest.raises(LatticeError, match="Nothing else is in it"):
        read(model(objects + group(9, "2")))


def test_a_part_within_a_part_is_no_void_and_an_item_may_be_unprintable(read):
    objects = mesh_object(1, CUBE) + mesh_object(2, INNER) + mesh_object(3, BAR, name="Bar")
    items = '<item objectid="1"/><item objectid="2"/><item objectid="3" printable="{}"/>'
    assert read(model(objects, items.format(0)))[0] == 1000
    assert read(model(objects, items.format(1)))[0] == 1040
    assert read(model(objects, items.format(1)), name="bar")[0] == 80
    with pytest.raises(LatticeError, match="Use one of 'Body #1', 'Body #2', 'Bar'"):
        read(model(objects, items.format(1)), name="Rod")


def test_a_prusaslicer_project(read):
    kinds = ("ModelPart", "ParameterModifier", "NegativeVolume", "SupportBlocker")
    volumes = "".join(
        f'<volume firstid="{12 * i}" lastid="{12 * i + 11}">'
        f'<metadata type="volume" key="volume_type" value="{kind}"/></volume>'
        for i, kind in enumerate(kinds)
    )
    config = {
        "Metadata/Slic3r_PE_model.config": f'<config><object id="9">{volumes}</object></config>'
    }
    mesh = joined([CUBE, INNER, BAR, tb.box(low=(5, 5, 5))])
    volume, remarks = read(model(mesh_object(9, mesh)), config)
    assert (volume, "cut away: 1" in remarks, "left out: 2" in remarks) == (960, True, True)


def test_a_bambu_studio_project_cuts_only_the_object_that_holds_the_negative_part(read):
    subtypes = {1: "normal_part", 2: "modifier_part", 3: "negative_part"}
    parts = "".join(f'<part id="{n}" subtype="{subtype}"/>' for n, subtype in subtypes.items())
    meshes = mesh_object(1, CUBE) + mesh_object(2, INNER, "other") + mesh_object(3, BAR, "other")
    members = {
        "Metadata/model_settings.config": f'<config><object id="9">{parts}</object></config>',
        "3D/Objects/cube 1.model": model(meshes, ""),
    }
    objects = group(9, "123", 'p:path="/3D/Objects/cube%201.model"')
    objects += mesh_object(8, tb.box((9, 9, 2), low=(0, 0, 12)))
    root = model(objects, '<item objectid="9"/><item objectid="8"/>', "p")
    assert read(root, members)[0] == 960 + 162


def test_a_cura_project(read):
    head = '<metadatagroup><metadata name="cura:{}">{}</metadata></metadatagroup>'
    objects = mesh_object(1, CUBE, head=head.format("infill_mesh", "False"))
    objects += mesh_object(2, BAR, head=head.format("anti_overhang_mesh", "True"))
    assert read(model(objects + group(9, "12")))[0] == 1000


def test_other_namespaces_are_passed_over_unless_they_are_required(read):
    foreign = '<v:vertex x="1" y="2" z="3"/><v:object id="9"/><v:item objectid="7"/>'
    objects = mesh_object(9, CUBE, head=foreign)
    assert read(model(objects)) == (1000, "")
    for prefix, name in (("b", "beamlattice"), ("v", "urn:vendor")):
        with pytest.raises(LatticeError, match=f'needs the 3MF extension "{name}"'):
            read(model(objects, required=f"p {prefix}"))


def test_the_limits(read, monkeypatch):
    doubling = "".join(group(n + 1, [n, n]) for n in range(9, 25))
    for root, message in (
        (model(group(9, "9")), "more than 32 levels of components"),
        (model(mesh_object(9, CUBE) + doubling, '<item objectid="25"/>'), "10,000 volumes"),
        (model("<a>" * 100 + "</a>" * 100), "more than 64 levels of XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + model(""), "declares entities"),
    ):
        with pytest.raises(LatticeError, match=message):
            read(root)
    monkeypatch.setattr("tpms2step.meshes.io.archives.MOST_BYTES", 2_000_000)
    with pytest.raises(LatticeError, match="more than 2 MB of data"):
        read(model(mesh_object(9, CUBE) + " " * 2_000_000))


@pytest.mark.parametrize("seed", range(3))
def test_damaged_xml_gives_a_mesh_or_a_refusal(read, seed):
    random = np.random.default_rng(seed)
    root = model(mesh_object(1, CUBE) + mesh_object(2, INNER, "other") + group(9, "12"))
    refusals = 0
    for _ in range(40):
        at = random.integers(len(root))
        try:
            assert read(root[:at] + random.choice([*'0123456789-e."<x']) + root[at + 1 :])[0] > 0
        except LatticeError:
            refusals += 1
    assert 10 < refusals < 40


def test_the_format_s_own_library_builds_the_same(tmp_path):
    lib3mf = pytest.importorskip("lib3mf")
    wrapper = lib3mf.get_wrapper()
    made = wrapper.CreateModel()
    made.SetUnit(lib3mf.ModelUnit.Inch)
    part, angle = made.AddMeshObject(), tb.angle()
    part.SetGeometry(
        [lib3mf.Position(tuple(point)) for point in angle.points.tolist()],
        [lib3mf.Triangle(tuple(corners)) for corners in angle.triangles.tolist()],
    )
    both = made.AddComponentsObject()
    both.AddComponent(part, wrapper.GetIdentityTransform())
    both.AddComponent(part, wrapper.GetScaleTransform(-1, 2, 0.5))
    made.AddBuildItem(both, wrapper.GetTranslationTransform(30, 5, 7))
    made.QueryWriter("3mf").WriteToFile(str(path := tmp_path / "a.3mf"))
    mesh, box = read_mesh(path), made.GetOutbox()
    assert mesh.points.min(axis=0) / 25.4 == pytest.approx(list(box.MinCoordinate))
    assert mesh.points.max(axis=0) / 25.4 == pytest.approx(list(box.MaxCoordinate))
    assert tb.volume(mesh) / 25.4**3 == pytest.approx(2 * tb.volume(angle))
