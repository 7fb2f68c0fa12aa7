"""Formulas are read as people paste them, and nothing in them is ever run."""

import builtins
import pickle

import formulas
import numpy as np
import pytest
from numpy import cos, sin
from numpy.testing import assert_allclose

from tpms2step import LatticeError
from tpms2step.surfaces.catalog import FORMULAS, NAMES, find_surface, surface_name
from tpms2step.surfaces.formula import Formula
from tpms2step.surfaces.parser import DEEPEST, FUNCTIONS, LONGEST, parse

X, Y, Z = np.random.default_rng(1).uniform(0.2, 1.2, (3, 20))
GYROID = formulas.NAMED["gyroid"](X, Y, Z)


def value(text):
    program, result = parse(text)
    return program.run((result,), (X, Y, Z))[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sin x cos y + sin y cos z + sin z cos x = 0", GYROID),
        ("SIN(X)·COS(Y) + Sin Y × Cos Z + sinzcosx", GYROID),
        ("f(x, y, z) = sin(x)cos(y) + sin(y)cos(z) + sin(z)cos(x) = c", GYROID),
        (r"$\sin x \cos y + \sin\left(y\right)\cdot\cos{z} + \sin z\,\cos x$", GYROID),
        ("np.sin(x)*np.cos(y) + math.sin(y)*math.cos(z)\n + Sin[z] Cos[x];", GYROID),
        ("𝑠𝑖𝑛\u2061𝑥\u00a0cos 𝑦", sin(X) * cos(Y)),
        ("cos x − 0.5cos 2x – .25 = 1e-1", cos(X) - 0.5 * cos(2 * X) - 0.35),
        ("cos2x cos 2*y cos 2(x + z)", cos(2 * X) * cos(2 * Y) * cos(2 * (X + Z))),
        (
            "sin^2 x + cos²(y) + sin(z)^2 + cos(x)**3",
            1 + cos(Y) ** 2 + sin(Z) ** 2 - cos(X) ** 2 + cos(X) ** 3,
        ),
        ("cos x (cos y + 1)", cos(X) * (cos(Y) + 1)),
        ("1/2 cos x + sin(y + π/2) + 2pi", cos(X) / 2 + cos(Y) + 2 * np.pi),
        ("-x^2 + 2^3^2 - -y + 2^-1 + 8/4/2", -(X**2) + 512 + Y + 1.5),
        ("ln(x) + √(y) + x^y + arctan z", np.log(X) + Y**0.5 + X**Y + np.arctan(Z)),
        ("0 = cos x", -cos(X)),
        ("@(x,y,z) 2.*sin(x).*cos(y).^2 ./ 4", sin(X) * cos(Y) ** 2 / 2),
        ("lambda x, y, z: np.cos(x) + np.cos(z)", cos(X) + cos(Z)),
        ("sin(2πx/L) cos(4*pi/a*y) + cos((2π/L) z) = ±c", sin(X) * cos(2 * Y) + cos(Z)),
        (r"\frac{1}{2}\cos x + \sin\left(\frac{2\pi y}{L}\right)", cos(X) / 2 + sin(Y)),
    ],
)
def test_spellings(text, expected):
    assert_allclose(value(text), expected, rtol=1e-13, atol=1e-14)


@pytest.mark.parametrize("name", NAMES)
def test_named_formulas_are_the_published_ones(name):
    assert_allclose(value(FORMULAS[name]), formulas.NAMED[name](X, Y, Z), atol=1e-14)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("I-WP", "iwp"),
        ("Schoen's I–WP", "iwp"),
        ("Schoen F-RD", "frd"),
        ("Fischer-Koch S", "fks"),
        ("fischer_koch_s", "fks"),
        ("Split P", "split_p"),
        ("Schwarz P", "primitive"),
        ("Schwarz Diamond", "diamond"),
        ("Fischer-Koch Y", None),
        ("", None),
    ],
)
def test_names_of_surfaces(spelling, name):
    assert surface_name(spelling) == name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "empty"),
        ("__import__('os').getcwd()", "unknown name"),
        ("cos(x).real", "unknown name"),
        ("cos(w)", 'unknown name "w"'),
        ("cos(x", "stops short"),
        ("cos(x]", 'cannot have "]"'),
        ("0,5 cos x", "decimals with a point"),
        ("cos x 2", 'cannot have "2"'),
        ("sin^-1 x", "cannot have"),
        ("cos x = 0 = 1", 'cannot have "="'),
        ("cos(x)+" * LONGEST, f"at most {LONGEST}"),
        ("(" * 500 + "x" + ")" * 500, f"at most {DEEPEST}"),
        ("sin " * 400 + "x", f"at most {DEEPEST}"),
        ("x^" * 400 + "x", f"at most {DEEPEST}"),
        ("cos(x) + y", "not periodic: it changes when y"),
        ("cos(x) + cos(z/2)", "not periodic: it changes when z"),
        ("cos(2 pi x)", "not periodic"),
        ("sin^2 x + cos^2 x", "constant"),
        ("9^9^9^9 cos x", "no finite value"),
        ("tan x", "no finite value"),
        ("1/(cos x + 0.3)", "no finite value"),
        ("sqrt(cos x)", "no finite value"),
        ("cos(40 x)", r"about (39|40|41) waves"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(LatticeError, match=cause) as refusal:
        Formula(text)
    assert refusal.value.argument == "formula"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_derivatives_agree_with_differences(name):
    formula = Formula(f"{name}(0.5 + 0.2 sin x cos y) (2 + cos z)^(1 + sin x / 3) / (3 + sin y)^2")
    points, h = np.random.default_rng(2).random((30, 3)), 1e-6
    _, gradients, second = formula.hessian(points)
    for axis, step in enumerate(h * np.eye(3)):
        (f1, g1), (f0, g0) = formula.gradient(points + step), formula.gradient(points - step)
        assert_allclose(gradients[:, axis], (f1 - f0) / (2 * h), atol=1e-7)
        assert_allclose(second[:, axis], (g1 - g0) / (2 * h), atol=1e-6)


def _random_tree(rng, depth):
    """A formula in a random style, its value, and whether it needs brackets as a factor."""
    kind = rng.integers(6) if depth else 0
    if kind == 0:
        leaves = [("x", X), ("Y", Y), ("z", Z), ("pi", np.pi), ("(2.5)", 2.5), ("(3x)", 3 * X)]
        return (*leaves[rng.integers(len(leaves))], False)
    (a, first, loose), (b, second, other) = (_random_tree(rng, depth - 1) for _ in range(2))
    left, right = f"({a})" if loose else a, f"[{b}]" if other else b
    return {
        1: (f"{a} + {b}", first + second, True),
        2: (f"{a} {rng.choice(['-', '−'])} {right}", first - second, True),
        3: (f"{left}{rng.choice(['*', ' · ', ' '])}{right}", first * second, False),
        4: (f"({a}){rng.choice(['^2', '**2', '²'])}", first**2, False),
        5: (f"{rng.choice(['cos', 'Cos '])}({a})", cos(first), False),
    }[kind]


def test_fuzzed_formulas_have_the_value_of_their_tree():
    rng = np.random.default_rng(3)
    for _ in range(400):
        text, expected, _ = _random_tree(rng, 4)
        assert_allclose(value(text), expected, rtol=1e-7, atol=1e-7, err_msg=text)


def test_fuzzed_text_is_read_or_refused_and_never_run(monkeypatch):
    pieces = [
        *"xyz()[]{}+-*/^=.,;'\"\\_ 0129eπ·−²٣\0\ud800",
        *FUNCTIONS,
        "1e999",
        "import",
        "cos x",
    ]
    rng, outcomes = np.random.default_rng(4), []
    Formula("cos x")  # Loads whatever is loaded on first use.
    for name in ("eval", "exec", "compile"):
        monkeypatch.setattr(builtins, name, None)
    try:
        for _ in range(3000):
            letters = list(FORMULAS["gyroid"] if rng.random() < 0.1 else "")
            for _ in range(rng.integers(1, 3 if letters else 7)):
                letters.insert(rng.integers(len(letters) + 1), pieces[rng.integers(len(pieces))])
            try:
                outcomes.append(np.isfinite(Formula("".join(letters)).values(np.zeros((1, 3)))[0]))
            except LatticeError as error:
                str(error).encode()
    finally:
        monkeypatch.undo()
    assert len(outcomes) > 20
    assert all(outcomes)


@pytest.mark.parametrize("arguments", [("gyroid", "cos x + cos y"), ("lidinoid",), ("frd",)])
def test_surfaces_can_be_sent_to_another_process(arguments):
    surface = find_surface(*arguments)
    assert pickle.loads(pickle.dumps(surface)) is surface
