"""Reading a formula as people write or paste it. The text is never run as Python.

formula  = [label "="] sum ["=" (sum | letter)]
sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed | power}
signed   = {"+" | "-"} power
power    = atom ["^" signed]
atom     = number | x | y | z | pi | "(" sum ")" | function ["^" number] argument
argument = "(" sum ")" | a bare product that ends with its variable, such as 2x
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import LatticeError
from ..translation import tr
from .expression import Program

LONGEST = 2000
DEEPEST = 40
FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("exp", "log", "sqrt", "abs"),
)
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_VARIABLES = ("x", "y", "z")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_WORDS = re.compile("|".join(sorted((*FUNCTIONS, *_ALIASES, *_VARIABLES, "pi"), key=len)[::-1]))
_TOKENS = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[a-z_]+|\S")
_REWRITES = (
    (r"[\u00ad\u200b-\u200d\u2060-\u2064\ufeff$]|\\(left|right)\b|\\[,;! ]", " "),
    (r"\b(numpy|np|math)\.(?=[a-z])|\\(?!cdot|times)(?=[a-z])", " "),
    (r"\b[dt]?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}", r"((\1)/(\2))"),
    (r"^@\(\s*x\s*,\s*y\s*,\s*z\s*\)|^lambda\s+x\s*,\s*y\s*,\s*z\s*:|\.(?=[*/^])", ""),
    (r"\*\*", "^"),
    (r"[·⋅∙•×∗]|\\cdot|\\times", "*"),
    (r"[−–—‐‑‒]", "-"),
    (r"[÷⁄∕]", "/"),
    (r"π", " pi "),
    # In "2πx/L" the letter is the cell's side, which is 2π here.
    (r"(pi[\s*]*[xyz]?[\s)]*/\(?)\s*[la]\b", r"\1(2 pi)"),
    (r"√", " sqrt "),
    (r"==|≡", "="),
    # A label in front, such as "f(x, y, z) =", and a letter for the level behind, as in "= c".
    (r"^\s*[^\W\dxyz]\w{0,15}\s*(\(\s*x\s*,\s*y\s*,\s*z\s*\)|\(\s*r\s*\))?\s*=", ""),
    (r"=\s*±?\s*[ct]\s*$", ""),
)


def _refusal(message: str) -> LatticeError:
    return LatticeError(message, "formula")


def _tokens(text: str) -> list[str]:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda raised: f"^{raised[0]} ", text)
    text = unicodedata.normalize("NFKC", text).lower().strip().rstrip(";,.")
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    tokens = []
    for token in _TOKENS.findall(text):
        if not (token[0].isalpha() or token[0] == "_"):
            tokens.append(token)
            continue
        # Names may run together, as in "sinxcosy".
        words = _WORDS.findall(token)
        if "".join(words) != token:
            raise _refusal(
                tr(
                    'The formula has the unknown name "{name}". '
                    "Use numbers, x, y, z, pi and the functions {functions}.",
                    name=token[:30],
                    functions=", ".join(FUNCTIONS),
                )
            )
        tokens += [_ALIASES.get(word, word) for word in words]
    return tokens


def _is_number(token: str) -> bool:
    return re.match(r"\.?[0-9]", token) is not None


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens, self.at, self.depth, self.program = [*tokens, ""], 0, 0, Program()

    @property
    def next(self) -> str:
        return self.tokens[self.at]

    def take(self, *wanted: str) -> str:
        token = self.next if self.next in wanted else ""
        self.at += bool(token)
        return token

    def unexpected(self) -> LatticeError:
        before = " ".join(self.tokens[max(self.at - 5, 0) : self.at])[-40:]
        if not self.next:
            message = tr(
                'The formula stops short after "{before}". Finish it, and close every bracket.',
                before=before,
            )
        elif self.next == ",":
            message = tr(
                'The formula has a comma after "{before}". Write decimals with a point, as in 0.5.',
                before=before,
            )
        else:
            message = tr(
                'The formula cannot have "{token}" after "{before}". Write it like {example}.',
                token=self.next[:30] if self.next.isprintable() else ascii(self.next),
                before=before,
                example="cos(x) + cos(y) + 0.5*cos(2*z)",
            )
        return _refusal(message)

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > DEEPEST:
            raise _refusal(
                tr("The formula is nested too deeply. Use at most {most} levels.", most=DEEPEST)
            )
        yield
        self.depth -= 1

    def formula(self) -> int:
        result = self.sum()
        if self.take("="):
            result = self.program.add(result, self.program.scaled(-1, self.sum()))
        if self.next:
            raise self.unexpected()
        return result

    def sum(self) -> int:
        result = self.product()
        while self.next in ("+", "-"):
            result = self.program.add(result, self.product())
        return result

    def product(self) -> int:
        result = self.signed()
        while True:
            if self.take("*"):
                result = self.program.times(result, self.signed())
            elif self.take("/"):
                result = self.program.over(result, self.signed())
            elif self.next in (*FUNCTIONS, *_VARIABLES, "pi", *_CLOSING):
                result = self.program.times(result, self.power())
            else:
                return result

    def sign(self) -> float:
        sign = 1.0
        while token := self.take("+", "-"):
            sign *= -1 if token == "-" else 1
        return sign

    def signed(self) -> int:
        return self.program.scaled(self.sign(), self.power())

    def power(self) -> int:
        base = self.atom()
        if not self.take("^"):
            return base
        with self.deeper():
            return self.program.power(base, self.signed())

    def atom(self) -> int:
        if _is_number(self.next):
            return self.program.number(float(self.take(self.next)))
        if self.take("pi"):
            return self.program.number(math.pi)
        if variable := self.take(*_VARIABLES):
            return _VARIABLES.index(variable)
        with self.deeper():
            if name := self.take(*FUNCTIONS):
                return self.call(name)
            if not (opening := self.take(*_CLOSING)):
                raise self.unexpected()
            inner = self.sum()
            if not self.take(_CLOSING[opening]):
                raise self.unexpected()
            return inner

    def call(self, name: str) -> int:
        exponent = self.program.number(1)
        if self.take("^"):
            exponent = self.atom()
            # By habit sin^-1 is the inverse function, so it is not read as a power.
            if not (self.program.constant(exponent) or 0) > 0:
                raise self.unexpected()
        argument = self.atom() if self.next in _CLOSING else self.bare_argument()
        return self.program.power(self.program.call(name, argument), exponent)

    def bare_argument(self) -> int:
        result = self.signed()
        while self.program.constant(result) is not None:
            starred = self.next == "*"
            if self.tokens[self.at + starred] not in (*_VARIABLES, "pi", *_CLOSING):
                break
            self.at += starred
            result = self.program.times(result, self.power())
        return result


def parse(text: str) -> tuple[Program, int]:
    """The steps of a formula in x, y and z, and the one that is its value."""
    if len(text) > LONGEST:
        raise _refusal(
            tr(
                "The formula has {length} characters. Use at most {most}.",
                length=len(text),
                most=LONGEST,
            )
        )
    tokens = _tokens(text)
    if not tokens:
        raise _refusal(tr("The formula is empty. Write one like cos(x) + cos(y) + cos(z)."))
    parser = _Parser(tokens)
    return parser.program, parser.formula()
