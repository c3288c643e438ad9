import math
import pickle
import re
from collections import Counter
from itertools import permutations, product
from xml.etree import ElementTree

import bijections_by_hand as others
import numpy as np
import pytest
import tableaux_by_hand as by_hand
from hypothesis import given, settings
from hypothesis import strategies as st

from asep import InputError, LimitError, tableaux
from asep.tableaux import (
    AlternativeTableau,
    ColouredPermutation,
    PermutationTableau,
    RhombicTableau,
    StaircaseTableau,
    StaircaseTableaux,
    TreeLikeTableau,
    TypeBTableaux,
)

T = StaircaseTableau.from_text("..a/ba/b")


def accepted(kind, value):
    try:
        return kind(value)
    except InputError:
        return None


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("n", range(5))
def test_coloured_permutations_are_the_staircase_tableaux(n, start):
    everyone = list(others.coloured_permutations(n, start))
    texts = [tableaux.from_coloured_permutation(ColouredPermutation(entries)).to_text() for entries in everyone]
    assert sorted(texts) == sorted(by_hand.staircases(n))
    for entries, text in list(zip(everyone, texts, strict=True))[:: 1 if n < 4 else 7]:
        p, weight = ColouredPermutation(entries), by_hand.weight(text)
        assert tableaux.to_coloured_permutation(StaircaseTableau.from_text(text), start=start) == p
        assert (p.state, by_hand.powers_of(p.weight())) == (by_hand.state(text), weight)
        assert p.hole_sorting_index() == others.hole_sorting_index(entries, start) == weight["q"]


@pytest.mark.parametrize("start", [0, 1])
def test_only_the_right_colourings_are_accepted(start):
    colours = ["", "a", "d", "ad", "da"]
    tried = {
        tuple(zip(word, chosen, strict=True))
        for word in permutations(range(start, 4))
        for chosen in product(colours, repeat=4 - start)
        if start or not chosen[word.index(0)]
    }
    right = tried & set(others.coloured_permutations(3, start))
    assert {entries for entries in tried if accepted(ColouredPermutation, entries)} == right != set()


def test_a_worked_coloured_permutation():
    t = StaircaseTableau.from_inversion_table("1d 0a 1gb 0g 4ad")
    whole, cut = (tableaux.to_coloured_permutation(t, start=start) for start in (0, 1))
    assert (whole.to_text(), whole.cycles()) == ("4g 3gb 0 1d 5ad 2a", ((0, 4, 5, 2), (1, 3)))
    assert (cut.to_text(), cut.cycles()) == ("3gb 2a 1d 5ad 4g", ((1, 3), (2,), (4, 5)))
    assert ColouredPermutation("(3, γβ), (2, α), (1, δ), (5, αδ), (4, γ)") == cut
    assert (cut.images, cut.start, cut.size, whole.start, whole.size) == ((3, 2, 1, 5, 4), 1, 5, 0, 5)


@pytest.mark.parametrize("n", range(5))
def test_tree_like_tableaux_by_their_definition(n):
    found = []
    for border, rows in others.fillings(n + 2):
        tree = accepted(TreeLikeTableau, rows)
        assert (tree is not None) == bool(others.is_tree_like(rows))
        if tree:
            found.append(text := (t := tableaux.from_tree_like(tree)).to_text())
            assert (tableaux.to_tree_like(t), tree.rows(), tree.size) == (tree, rows, n + 1)
            assert (tree.state, by_hand.state(text)) == (border[1:-1],) * 2
            counts = tree.top_dots(), tree.left_dots(), tree.crossings()
            assert counts == others.tree_statistics(rows) == others.exponents(text)
            assert tableaux.from_tree_like(tree.transposed()).to_text() == (text and by_hand.mirror(text, "CP"))
    assert sorted(found) == sorted(text for text in by_hand.staircases(n) if not set(text) & set("gd"))


@pytest.mark.parametrize("n", range(6))
def test_permutation_tableaux_by_their_definition(n):
    found = set()
    for border, rows in others.fillings(n + 1):
        bits = accepted(PermutationTableau, rows)
        assert (bits is not None) == others.is_permutation_tableau(rows)
        if bits:
            found.add(text := (t := tableaux.from_permutation_tableau(bits)).to_text())
            assert (tableaux.to_permutation_tableau(t), bits.rows(), bits.length) == (bits, rows, n + 1)
            assert (bits.state, by_hand.state(text)) == (border[1:],) * 2
            counts = bits.top_ones(), bits.unrestricted_rows(), bits.superfluous_ones()
            assert counts == others.permutation_tableau_statistics(rows) == others.exponents(text)
            assert tableaux.to_permutation(t) == others.zigzag(border, rows)
    assert len(found) == math.factorial(n + 1)


@pytest.mark.parametrize("n", range(1, 4))
def test_type_b_unfolds_to_the_symmetric_tree_like_tableaux(n):
    trees = {tableaux.to_tree_like(half.unfold()): half for half in TypeBTableaux(n, "CP", symbols="ab")}
    assert len(trees) == 2**n * math.factorial(n)
    for tree, half in trees.items():
        powers = by_hand.half_weight(half.unfold().to_text())
        assert (tree.transposed(), tree.diagonal_crossings()) == (tree, powers["z"])
        assert tree.crossings() == 2 * powers["q"] - powers["z"]


@settings(max_examples=25)
@given(st.integers(0, 90), st.integers(0, 2**32))
def test_round_trips_at_large_sizes(n, seed):
    plain, any_letters = (StaircaseTableaux(n, symbols=letters).random_element(rng=seed) for letters in ("ab", "abgd"))
    for t, image, back in [
        (plain, tableaux.to_alternative(plain), tableaux.from_alternative),
        (plain, tableaux.to_tree_like(plain), tableaux.from_tree_like),
        (plain, tableaux.to_permutation_tableau(plain), tableaux.from_permutation_tableau),
        (
            any_letters,
            tableaux.to_coloured_permutation(any_letters, start=seed % 2),
            tableaux.from_coloured_permutation,
        ),
    ]:
        assert (back(image), image.state, image.weight()) == (t, t.state, t.weight())
        text = image.to_text(with_state=True) if isinstance(image, AlternativeTableau) else image.to_text()
        assert {image.from_text(text), eval(repr(image)), pickle.loads(pickle.dumps(image))} == {image}


def test_permutations_from_one():
    for images in permutations(range(4)):
        shifted, t = np.array(images) + 1, tableaux.from_permutation(images)
        assert (tableaux.from_permutation(shifted), tableaux.to_permutation(t, start=1)) == (t, tuple(shifted))
        assert tableaux.crossings(shifted) == tableaux.crossings(images)
        assert tableaux.weak_excedances(shifted) == tuple(i for i, image in enumerate(shifted, 1) if image >= i)


def test_cells_are_named_by_the_border():
    arrows, tree, bits = tableaux.to_alternative(T), tableaux.to_tree_like(T), tableaux.to_permutation_tableau(T)
    assert (arrows[1, 3], arrows[2, 3], arrows.free_rows(), arrows.free_columns()) == (None, "←", (1,), (3,))
    assert [tree[i, j] for i in range(3) for j in (4, 3)] == [1, 1, 1, 0, 0, 1]
    assert [bits[i, 3] for i in range(3)] == [1, 1, 0]


def test_pictures_show_every_cell():
    t = tableaux.from_permutation([1, 0, 5, 6, 7, 2, 4, 3, 8])
    q = by_hand.weight(t.to_text())["q"]
    for image in tableaux.to_alternative(t), tableaux.to_tree_like(t), tableaux.to_permutation_tableau(t):
        text, tikz = str(image.picture(filling=True)), image.to_tikz(filling=True)
        svg, marks = ElementTree.fromstring(image.to_svg(filling=True)), Counter(text)
        cells = sum(marks[sign] for sign in "·←↑●01")
        fills = Counter(polygon.get("fill") for polygon in svg.findall(".//{*}polygon"))
        assert (fills.total(), fills["#d9d9d9"], len(svg.findall(".//{*}circle"))) == (cells, q, marks["●"])
        assert (tikz.isascii(), tikz.count("cycle"), tikz.count("black!15"), marks["["]) == (True, cells, q, q)
        assert image.from_text(f"{t.state}:" * isinstance(image, AlternativeTableau) + text) == image
        assert image._repr_svg_() == image.to_svg()
    assert str(ColouredPermutation("2a 1b 0").picture()).splitlines() == ["[·] ·  α", " · [β] ·", " ●  · [·]"]


def test_a_notebook_is_sent_little():
    for n in 30, 45, 66, 100, 300, 1100:
        t = StaircaseTableaux(state="1" * (n // 2) + "0" * (n // 2)).random_element(rng=0)
        plain = tableaux.from_alternative(AlternativeTableau(t.state, {}))
        values = [t, t.inversion_table(), StaircaseTableaux(state=t.state), tableaux.to_coloured_permutation(t)]
        values += [tableaux.to_alternative(plain), tableaux.to_tree_like(plain), tableaux.to_permutation_tableau(plain)]
        for value in values + ([t.picture(filling=True)] if n <= 300 else []):
            svg = getattr(value, "_repr_svg_", str)()
            assert len(repr(value)) < 10_000
            assert len(svg or "") < 500_000
            assert n > 30 or svg is not None
    assert len(str(StaircaseTableaux(200).unrank(0).picture()).splitlines()) == 200


def checked_insertions(text):
    """Every insertion by the words of the proof, compared with the package's and weighed tile by tile."""
    t, q = RhombicTableau.from_text(text), by_hand.weight(text)["q"]
    for passed in range(t.size - len(t.state.lstrip("2")) + 1):
        for step in [*"abgd", *product("ag", "bd", range(1, t.size + 1))]:
            site = [] if len(step) == 1 else [step[1], (old := t.size + 1 - step[2]) + (old > passed)]
            larger, gain = others.rhombic_insertion(text, passed, step[0], *site)
            assert (t.insert(step, passed).to_text(), by_hand.weight(larger)["q"]) == (larger, q + gain)
            yield larger


@pytest.mark.parametrize(("n", "r"), [(0, 0), (1, 1), (2, 0), (2, 1), (2, 2), (3, 2)])
def test_the_rhombic_insertion_is_that_of_its_proof(n, r):
    grown = [larger for text in by_hand.rhombics(n, r) for larger in checked_insertions(text)]
    assert sorted(grown) == sorted(by_hand.rhombics(n + 1, r))


@pytest.mark.parametrize("seed", range(8))
def test_the_proof_on_larger_tableaux(seed):
    text = tableaux.RhombicTableaux(r=4, state="22" + "*" * 8).random_element(rng=seed).to_text()
    grown = list(checked_insertions(text))
    assert len(set(grown)) == len(grown) >= 3 * 44


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TreeLikeTableau("01/1"), "the root"),
        (lambda: TreeLikeTableau("11/11"), "row 2 from the top and column 2 from the left has both"),
        (lambda: TreeLikeTableau("10/01"), "row 2 from the top and column 2 from the left has neither"),
        (lambda: TreeLikeTableau("10/10"), "column 2 from the left has no dot"),
        (lambda: TreeLikeTableau("11/00"), "row 2 from the top has no dot"),
        (lambda: TreeLikeTableau("1/11"), "row 2 from the top is longer"),
        (lambda: TreeLikeTableau("1a1"), "has 'a'"),
        (lambda: TreeLikeTableau(""), "at least one row"),
        (lambda: TreeLikeTableau(5), "list of rows"),
        (lambda: TreeLikeTableau([1, 0]), "a row is"),
        (lambda: TreeLikeTableau([[11]]), "holds 11"),
        (lambda: TreeLikeTableau("11")[1, 2], "no cell (1, 2)"),
        (lambda: PermutationTableau("11/10"), "the 0 in row 2 from the top and column 2"),
        (lambda: PermutationTableau("10"), "column 2 from the left has no 1"),
        (lambda: PermutationTableau("1//"), "write - for a row with no cell"),
        (lambda: AlternativeTableau.from_text("./<"), "opens with its state"),
        (lambda: AlternativeTableau.from_text("110: .."), "rows of lengths [1, 1], not [2]"),
        (lambda: AlternativeTableau.from_text("10: x"), "holds 'x'"),
        (lambda: AlternativeTableau.from_text("100: ^<"), "points at it"),
        (lambda: ColouredPermutation("1a 1b"), "lacks 2"),
        (lambda: ColouredPermutation("0 1a"), "as the least of its cycle it takes one of b, d"),
        (lambda: ColouredPermutation("1 0"), "the entry 1 has no colour"),
        (lambda: ColouredPermutation("1a 0b"), "the entry 0"),
        (lambda: ColouredPermutation([2, 1]), "a number with its colour"),
        (lambda: ColouredPermutation("-1a"), "a number with its colour"),
        (lambda: tableaux.to_coloured_permutation(T, start=2), "from 0 or from 1"),
        (lambda: tableaux.to_coloured_permutation(RhombicTableau.from_text("2")), "for staircase tableaux"),
        (lambda: tableaux.to_tree_like(T.insert("gamma")), "only α and β"),
        (lambda: tableaux.from_tree_like(PermutationTableau("1")), "not a TreeLikeTableau"),
        (lambda: tableaux.from_permutation({1: 2, 2: 1}), "list of its images"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call()


def test_limits():
    assert (TreeLikeTableau("1" * 5001).size, PermutationTableau("1" * 5000).length) == (5001, 5001)
    for call in (
        TreeLikeTableau("1" * 400).picture,
        lambda: TreeLikeTableau("1" * 5002),
        lambda: PermutationTableau("1" * 5001),
    ):
        with pytest.raises(LimitError):
            call()
