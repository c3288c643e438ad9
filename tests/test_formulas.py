"""Polynomials, rational functions, factorizations and numbers behave as their values."""

import operator
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from asep import InputError
from asep.tableaux import Factorization, Polynomial, RationalFunction, StaircaseTableaux, product_formula

Z = StaircaseTableaux(2).polynomial()
q, alpha = Polynomial("q"), Polynomial("alpha")
POINT = {"q": Fraction(17, 13), "alpha": Fraction(-29, 7), "x": Fraction(101, 3)}

texts = st.recursive(
    st.sampled_from(["q", "alpha", "x", "0", "1", "2", "3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("-{}^{}".format, inner.map("({})".format), st.integers(-2, 3))
    ),
    max_leaves=6,
)


def by_python(text):
    """The value at a point, in Python's own fractions, or None at a pole."""
    source = "".join(f"F({c})" if c.isdigit() else c for c in text).replace("^", "**")
    try:
        return eval(source, POINT | {"F": Fraction})
    except ZeroDivisionError:
        return None


def at_point(formula):
    return formula.subs({name: POINT[name] for name in formula.variables})


def spellings(text):
    whole = RationalFunction(text)
    return [whole, whole.factor(), (whole * (q - 3)).factor() * (q + 1) / (q**2 - 2 * q - 3).factor()]


def test_corollary_8_as_one_would_test_it():
    assert Z.subs(q=1, u=1) == product_formula(2, "q=u=1") == Z.subs(q=1, u=1).factor()
    assert Z.factor() == Z != product_formula(2, "q=u=1")
    assert len({Z, Z.factor(), Z.subs(q=1, u=1), product_formula(2, "q=u=1")}) == 2


@settings(max_examples=25)
@given(texts.filter(lambda text: by_python(text) is not None), texts.filter(by_python))
def test_every_spelling_combines_by_value(first, second):
    for operation in operator.add, operator.sub, operator.mul, operator.truediv:
        results = [operation(a, b) for a in spellings(first) for b in spellings(second)]
        assert {at_point(result) for result in results} == {operation(by_python(first), by_python(second))}
        assert len(set(results)) == 1
        assert RationalFunction(str(results[-1])) == results[0] == pickle.loads(pickle.dumps(results[-1]))


@pytest.mark.parametrize("number", [0, 1, -1, Fraction(-3, 4), 2**61 - 1, -(10**40), Fraction(5, 2)])
def test_a_constant_is_its_number(number):
    for constant in [*spellings(str(number)), Factorization(number, ((q**2, 1), (q, -2)))]:
        assert constant == number == constant
        assert (hash(constant), int(constant), float(constant)) == (hash(number), int(number), float(number))
        assert (bool(constant), 1 - constant, 2 * constant, -constant) == (
            bool(number),
            1 - number,
            2 * number,
            -number,
        )
    assert Polynomial("5/2").factor() == 2.5 == Polynomial(Decimal("2.5"))
    assert q != "q"


def test_what_is_not_constant_is_no_number():
    for formula in q, (q + 1).factor():
        with pytest.raises(InputError, match="give values to q"):
            float(formula)


def test_long_products_compare_and_hash_without_expanding():
    long, longer = product_formula(300), product_formula(301)
    last = longer.factors[-1][0]
    assert long * last == longer != long
    assert hash(longer / long) == hash(last)
    assert long != Z
    assert long != 0


def test_inside_sympy():
    x, symbol = sympy.symbols("x q")
    p = (q + 1) * (q - alpha)
    assert sympy.factor(p) == sympy.factor(p.factor()) == (symbol + 1) * (symbol - sympy.Symbol("alpha"))
    assert sympy.Matrix([[q, 1], [p.factor(), q]]).det().expand() == (q**2 - p).to_sympy()
    assert (sympy.latex(alpha * q), sympy.latex(p.factor())) == (r"\alpha q", p.factor().to_latex())
    assert x + q == q + x == x + symbol
    assert (x * q.factor(), q / x, sympy.sin(x) - q) == (x * symbol, symbol / x, sympy.sin(x) - symbol)
    assert sympy.Matrix([x]) * q == q * sympy.Matrix([x]) == sympy.Matrix([x * symbol])
    assert (sympy.Rational(1, 2) * q).subs(q=1) == Fraction(1, 2)
    assert p == sympy.factor(p)
    assert p != sympy.sin(x)
    assert sympy.diff(p, symbol) == p.derivative(symbol).to_sympy()


def test_inside_object_arrays():
    row = np.array([q, (q + 1).factor(), 2])
    assert (row * q).tolist() == (q * row).tolist() == np.multiply(row, q).tolist() == [q**2, q**2 + q, 2 * q]
    assert (1 - row / q.factor()).tolist() == [0, -1 / q, 1 - 2 / q]
    assert (row @ row, row.sum(), row.prod()) == (2 * q**2 + 2 * q + 5, 2 * q + 3, 2 * q**2 + 2 * q)
    assert ((row == q).tolist(), (q != row).tolist()) == ([True, False, False], [False, True, True])
    assert (q - np.arange(2)).tolist() == [q, q - 1]
    assert (np.float32(0.1) * q, np.int64(3) - q) == (q / 10, 3 - q)
    row *= q
    assert row[2] == 2 * q


def test_text_reads_back_at_any_size():
    for p in StaircaseTableaux(7).polynomial(), (q / 3 - 10**900) ** 7, Polynomial("q^(10^30) - lambda_1"):
        assert Polynomial(str(p)) == p
    assert RationalFunction(str(product_formula(5, "beta=gamma=0") / Z)) == product_formula(5, "beta=gamma=0") / Z


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2 ** -1", 0.5),
        ("1/2/2", 0.25),
        ("1 - -1", 2),
        ("1e-1*.5", Fraction(1, 20)),
        ("3/2^2", 0.75),
    ],
)
def test_precedence(text, value):
    assert Polynomial(text) == value


@pytest.mark.parametrize(
    "text", ["", "q +", "2q", "q q", "(q", "q)", "f(q)", "q^", "1/0", "q^q", "q.real", "é", "(" * 5000]
)
def test_what_is_no_formula(text):
    with pytest.raises(InputError):
        RationalFunction(text)


def test_substitution_from_a_mapping_and_derivatives():
    p = alpha * q**3
    assert p.subs({q: alpha, "α": 2}) == p.factor().subs({sympy.Symbol("q"): alpha}, alpha=2) == 2 * alpha**3
    assert (p.derivative("q", 2), p.factor().derivative(q), p.derivative("u")) == (6 * alpha * q, 3 * alpha * q**2, 0)
    assert (1 / (1 - q)).derivative("q", 3) == 6 / (1 - q) ** 4
    for call in (
        lambda: p.subs({"q": 1}, q=2),
        lambda: p.subs({q + 1: 2}),
        lambda: p.derivative("qq"),
        lambda: p.subs(q),
    ):
        with pytest.raises(InputError):
            call()


def test_greek_names_in_latex():
    assert Polynomial("ξ^2*lambda_1*Omega*x2*rate").to_latex() == r"\Omega \lambda_{1} \mathit{rate} x_{2} \xi^{2}"


def test_a_notebook_is_sent_little():
    for large in StaircaseTableaux(6).polynomial(), product_formula(2000), Polynomial(10) ** 100_000 * q:
        assert len(repr(large)) < 200 < len(str(large))
        assert large._repr_latex_() is None
    assert q.factor()._repr_latex_() == "$q$"
