import pickle
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tableaux_by_hand as by_hand
from hypothesis import given, settings
from hypothesis import strategies as st

from asep import InputError, LimitError, load
from asep.tableaux import (
    InversionTable,
    Polynomial,
    RhombicTableau,
    RhombicTableaux,
    StaircaseTableau,
    StaircaseTableaux,
    TypeBTableau,
    TypeBTableaux,
    insertion_effect,
    insertion_steps,
)

T = StaircaseTableau.from_text("b.a/.g/d")


@pytest.mark.parametrize(
    ("step", "text", "state", "weight"),
    [
        ("delta", "...d/b.a/.g/d", "1101", "α*β*γ*δ^2*q^4*u"),
        ("gamma", "b..g/..a/.g/d", "0101", "α*β*γ^2*δ*q^2*u^3"),
        (("alpha", "beta", 2), "b..a/.ga/.b/d", "1101", "α^2*β^2*γ*δ*q*u^3"),
        (("gamma", "delta", 1), "b..g/..a/dg/d", "0101", "α*β*γ^2*δ^2*q^2*u^2"),
    ],
)
def test_worked_insertions(step, text, state, weight):
    result = T.insert(step)
    assert (result.to_text(), result.state, result.weight()) == (text, state, Polynomial(weight))
    assert result.uninsert() == (T, step)


def test_worked_type_b_example():
    t = TypeBTableau.from_history(["alpha", ("beta", "delta", 1), ("delta", "beta", 2)])
    assert (t.to_text(), t.state, t.weight()) == ("./a./.b./..d/.b/d", "101", Polynomial("α*β^2*δ^2*q^4*u^3*z^2"))


@pytest.mark.parametrize("n", range(4))
def test_insertion_gives_every_tableau_once(n):
    grown = [StaircaseTableau.from_text(text).insert(s) for text in by_hand.staircases(n) for s in insertion_steps(n)]
    assert sorted(t.to_text() for t in grown) == sorted(by_hand.staircases(n + 1))
    for t in grown[::7]:
        assert (t.state, by_hand.powers_of(t.weight())) == (by_hand.state(t.to_text()), by_hand.weight(t.to_text()))


@pytest.mark.parametrize("symmetry", ["P", "CP"])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_type_b_tableaux_are_the_symmetric_ones(n, symmetry):
    wholes = by_hand.symmetric_staircases(n, symmetry)
    if n < 3:
        assert set(wholes) == {text for text in by_hand.staircases(2 * n) if by_hand.mirror(text, symmetry) == text}
    assert sorted(t.unfold().to_text() for t in TypeBTableaux(n, symmetry)) == sorted(wholes)
    for text in wholes[::3]:
        half = StaircaseTableau.from_text(text).fold(symmetry)
        assert half == TypeBTableau.from_text(by_hand.half_of(text), symmetry=symmetry)
        assert by_hand.powers_of(half.weight()) == by_hand.half_weight(text)


@pytest.mark.parametrize(("n", "r"), [(1, 1), (2, 1), (3, 0), (3, 1), (3, 2), (4, 2), (4, 3)])
def test_rhombic_insertion_gives_every_tableau_once(n, r):
    assert sorted(t.to_text() for t in RhombicTableaux(n, r)) == sorted(by_hand.rhombics(n, r))
    for text in by_hand.rhombics(n, r):
        assert by_hand.powers_of(RhombicTableau.from_text(text).weight()) == by_hand.weight(text)


families = st.one_of(
    st.builds(StaircaseTableaux, st.integers(1, 300)),
    st.builds(TypeBTableaux, st.integers(1, 200), st.sampled_from(["P", "CP"])),
    st.integers(1, 30).flatmap(lambda r: st.builds(RhombicTableaux, st.integers(r + 1, 150), st.just(r))),
)


@given(families, st.integers(0, 2**32))
def test_round_trips_at_large_sizes(family, seed):
    t = family.random_element(rng=seed)
    kind = {"symmetry": family.symmetry} if family.symmetry else {}
    assert t.from_text(t.to_text(), **kind) == type(t)(t.letters(), **kind) == pickle.loads(pickle.dumps(t)) == t
    assert family.unrank(family.rank(t)) == t
    smaller, step, *lights = t.uninsert()
    assert smaller.insert(step, *lights) == t
    state, factor = insertion_effect(smaller.state, step, lights_before=sum(lights), **kind)
    assert (state, factor * smaller.weight()) == (t.state, t.weight())
    if lights:
        assert t.from_history(t.history(), t.light_sites) == t
    else:
        table = InversionTable(t.inversion_table().to_text(), **kind)
        assert t.from_inversion_table(table) == t.from_history(table.history(), **kind) == t
        assert (table.diagonal, table.state, table.weight()) == (t.diagonal, t.state, t.weight())


@settings(max_examples=20)
@given(st.integers(0, 4), st.integers(0, 2**32))
def test_filling_cell_by_cell(r, seed):
    t = RhombicTableaux(12, r).random_element(rng=seed)
    expected = {cell: factor.lstrip("abgd") for cell, factor in by_hand.factors(t.to_text()).items()}
    assert t.filling() == {cell: factor for cell, factor in expected.items() if factor}


def test_a_size_far_past_the_recursion_limit():
    t = StaircaseTableaux(3000).random_element(rng=1)
    assert StaircaseTableau.from_inversion_table(t.inversion_table()) == t
    assert t.weight().degree() == 3000 * 3001 // 2


@pytest.mark.parametrize(("symbols", "statistic"), [("ab", "q_without_gamma_delta"), ("bg", "q_without_alpha_delta")])
def test_special_statistics(symbols, statistic):
    for seed in range(20):
        t = StaircaseTableaux(15, symbols=symbols).random_element(rng=seed)
        assert getattr(t.inversion_table(), statistic)() == by_hand.weight(t.to_text())["q"]
    with pytest.raises(InputError, match="alone"):
        getattr(T.inversion_table(), statistic)()


def test_small_facts():
    empty = StaircaseTableau.from_text("")
    assert (empty.size, empty.state, empty.weight(), empty.history()) == (0, "", 1, ())
    assert T.insert(("alpha", "beta", 2)).special_cells() == {(4, 3), (3, 1), (3, 2)}
    assert T.insert("delta").special_cells() == frozenset()
    assert T.insert("delta").letter_counts() == {"alpha": 1, "beta": 1, "gamma": 1, "delta": 2}
    assert T.reflected().to_text() == by_hand.mirror(T.to_text(), "P")
    with pytest.raises(AttributeError):
        T._parts = ()


@pytest.mark.parametrize(
    "text",
    [
        "β.α/.γ/δ",
        "B.A/.G/D",
        "\ufeff b . a \r\n\r\n . g\r\nd\r\n",
        "bqa/ug/d",
        "# a title\nΒ·Α\n·Γ\nΔ",
        str(T.picture(special=True)),
    ],
)
def test_tableaux_as_people_type_them(text):
    assert StaircaseTableau.from_text(text) == T


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StaircaseTableau.from_text("ba/a"), "cell (2, 1) holds β, but it lies above the α in cell (1, 1)"),
        (lambda: StaircaseTableau.from_text("ab/b"), "cell (2, 1) holds α, but it lies left of the β in cell (2, 2)"),
        (lambda: StaircaseTableau.from_text("../b"), "cell (2, 2) is empty"),
        (lambda: StaircaseTableau.from_text("a/b"), "must have length 2"),
        (lambda: StaircaseTableau.from_text("xa/b"), "has 'x'"),
        (lambda: StaircaseTableau.from_text("ua/b"), "cell (2, 1) is marked u"),
        (lambda: StaircaseTableau.from_text(".a/2"), "only a rhombic"),
        (lambda: StaircaseTableau("b.a/.g/d"), "from_text"),
        (lambda: StaircaseTableau({(1, 1): "a", (2, 2): "a", (1, 2): "a"}), "outside"),
        (lambda: TypeBTableau.from_text("a/b"), "main diagonal"),
        (lambda: TypeBTableau.from_text("./b./.a/b"), "mirror image of the α in cell (2, 2)"),
        (lambda: RhombicTableau.from_text("aa/2"), "cell (1, 2) holds α, but a tall rhombus"),
        (lambda: RhombicTableau.from_text("b2/b"), "a short rhombus"),
        (lambda: RhombicTableau.from_text(".a/2").insert("beta", 1), "at most 0"),
        (lambda: T.insert(("alpha", "gamma", 1)), "y beta or delta, and i from 1 to 3"),
        (lambda: T.insert(("beta", "beta", 1)), "x alpha or gamma"),
        (lambda: T.insert(("alpha", "beta", 4)), "from 1 to 3"),
        (lambda: T.insert("delta").fold(), "breaks the symmetry"),
        (lambda: StaircaseTableau({}).uninsert(), "no insertion"),
        (lambda: InversionTable("0a 2ab"), "entry 2 of the inversion table is (2, 'ab'); it may be 0a, 2b, 0g, 2d"),
        (lambda: InversionTable("0a 1"), "entry 2"),
        (lambda: T[1, 2], "no cell (1, 2)"),
        (lambda: T[-1, 1], "no cell (-1, 1)"),
        (lambda: T[3], "as in t[3, 1]"),
        (lambda: RhombicTableau.from_text(".2/2")[1, 2], "share none"),
        (lambda: StaircaseTableau.from_text(str(TypeBTableau.from_text("./a").picture())), "needs its symmetry"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call()


@pytest.mark.parametrize("text", ["..a/.b/b", "b.g/da/2", "g..2/.ba/.2/b"])
def test_svg_is_a_tiling_with_the_right_labels(text):
    t = RhombicTableau.from_text(text)
    svg = ElementTree.fromstring(t.to_svg(filling=True))
    tiles = [polygon.get("points").split() for polygon in svg.findall(".//{*}polygon")]
    edges = [frozenset(edge) for tile in tiles for edge in zip(tile, tile[1:] + tile[:1], strict=True)]
    # Inner edges are shared by two tiles, so that only the outline is left over.
    assert sum(edges.count(edge) == 1 for edge in edges) == 4 * t.size - 2 * len(t.light_sites)
    labels = [label.text.replace("q²", "qq").replace("u²", "uu") for label in svg.findall(".//{*}text")]
    assert sorted(label.translate(str.maketrans("αβγδ", "abgd")) for label in labels) == sorted(
        by_hand.factors(text).values()
    )


def test_pictures():
    assert str(T.picture(filling=True)) == "β q α\nu γ\nδ"
    tikz = T.insertion_picture(("alpha", "beta", 2)).to_tikz()
    assert (tikz.isascii(), tikz.count("cycle"), tikz.count("fill=black!15")) == (True, 16, 3)
    assert T._repr_svg_() == T.to_svg()
    with pytest.raises(LimitError):
        StaircaseTableaux(301).unrank(0).to_svg()


def test_indexing_gives_the_letters_of_the_text():
    half, rhombic = TypeBTableau.from_text("./a./.b./..d/.b/d"), RhombicTableau.from_text("g..2/.ba/.2/b")
    for t, rows in (T, (3, 2, 1)), (half, (-1, -2, -3, 3, 2, 1)):
        assert "/".join("".join(t[i, j] or "." for j in range(1, abs(i) + 1)) for i in rows) == t.to_text()
    tiles = {cell: x for cell, x in by_hand.tiles(rhombic.to_text()).items() if cell != (1, 3)}
    assert {cell: rhombic[cell] or "." for cell in tiles} == tiles
    assert (T[np.int64(3), 1], np.array([T, T]).shape) == ("b", (2,))
    with pytest.raises(TypeError):
        list(T)


@pytest.mark.parametrize("filling", [False, True])
@pytest.mark.parametrize("symmetry", ["P", "CP"])
def test_type_b_pictures_mark_the_main_diagonal(symmetry, filling):
    for seed in range(8):
        t = TypeBTableaux(4, symmetry).random_element(rng=seed)
        picture, z = t.picture(filling=filling, special=True), by_hand.half_weight(t.unfold().to_text())["z"]
        text, svg = str(picture), ElementTree.fromstring(picture.to_svg())
        assert [line.endswith("╲") for line in text.splitlines()] == [True] * 4 + [False] * 4
        assert text.count("z") == picture.to_tikz().count("{$z") == "".join(svg.itertext()).count("z") == z
        strokes = [re.split("[ ,]", line.get("points")) for line in svg.findall(".//{*}polyline")]
        assert len({round(float(x) - float(y), 2) for xy in strokes for x, y in (xy[:2], xy[2:])}) == 1
        assert TypeBTableau.from_text(text, symmetry=symmetry) == t


def test_a_picture_that_version_0_1_stored():
    stored = load(Path(__file__).parent / "data" / "picture-0.1.pickle")
    picture = T.insertion_picture(("alpha", "beta", 2), filling=True)
    assert (stored, stored.to_svg()) == (picture, picture.to_svg())


@pytest.mark.parametrize(
    ("name", "before", "step"),
    [
        ("step-weight", StaircaseTableau.from_text("g.aa/..b/ba/d"), ("alpha", "delta", 2)),
        ("rhombic-insertion", RhombicTableau.from_text("....d/..ba/..2/aa/b"), ("gamma", "delta", 1)),
    ],
)
def test_the_pictures_in_the_manual_are_current(name, before, step):
    stored = (Path(__file__).parents[1] / "docs" / "images" / f"{name}.svg").read_text(encoding="utf-8")
    assert stored.strip() == before.insertion_picture(step, filling=True).to_svg()
