"""The forms of type B, the families of tree-like and permutation tableaux, and the insertion on large tableaux."""

import math
import pickle
from itertools import combinations_with_replacement, permutations, product

import pytest

from asep import InputError, LimitError
from asep.tableaux import (
    PermutationTableau,
    PermutationTableaux,
    StaircaseTableau,
    StaircaseTableaux,
    TreeLikeTableau,
    TreeLikeTableaux,
    TypeBPermutationTableau,
    TypeBTableaux,
    crossings,
    from_coloured_permutation,
    from_signed_permutation,
    from_type_b_permutation_tableau,
    to_coloured_permutation,
    to_signed_permutation,
    to_type_b_permutation_tableau,
    weak_excedances,
)


def shifted_fillings(n):
    for width in range(n + 1):
        for lengths in combinations_with_replacement(range(width, -1, -1), n - width):
            yield from product(*(product((0, 1), repeat=size) for size in (*range(1, width + 1), *lengths)))


def is_of_type_b(rows):
    width = max(map(len, rows), default=0)
    ones = {(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell}
    return {j for _, j in ones} == set(range(width)) and not any(
        any(row[:j]) and (i == j < width or any((above, j) in ones for above in range(i)))
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if not cell
    )


def zigzag(tableau):
    """Enter a row from the left or a column from the top, and turn at every 1."""
    rows, state = tableau.rows(), tableau.state
    columns = [site for site in range(len(state), 0, -1) if state[site - 1] == "0"]
    names = [-j for j in columns] + [site for site, held in enumerate(state, 1) if held == "1"]

    def exit_from(i, j, eastward):
        while i < len(rows) and j < len(rows[i]):
            eastward ^= rows[i][j]
            i, j = i + (not eastward), j + eastward
        return names[i] if eastward else columns[j]

    def image(site):
        if site in names:
            return exit_from(names.index(site), 0, True)
        k = columns.index(site)
        return -exit_from(k, 0, True) if rows[k][k] else exit_from(k, k, False)

    return tuple(map(image, range(1, len(state) + 1)))


@pytest.mark.parametrize("n", range(5))
def test_the_tableaux_of_type_b_are_those_of_the_definition(n):
    valid = set()
    for rows in shifted_fillings(n):
        if is_of_type_b(rows):
            valid.add(TypeBPermutationTableau(rows))
        else:
            with pytest.raises(InputError):
                TypeBPermutationTableau(rows)
    halves = list(TypeBTableaux(n, "CP", symbols="ab"))
    assert set(map(to_type_b_permutation_tableau, halves)) == valid and len(valid) == 2**n * math.factorial(n)
    for shifted in valid:
        assert to_signed_permutation(from_type_b_permutation_tableau(shifted)) == zigzag(shifted)
        assert TypeBPermutationTableau(shifted.to_text()) == pickle.loads(pickle.dumps(shifted)) == shifted


def test_signed_crossings_follow_their_definition():
    for images, signs in product(permutations(range(1, 5)), product((1, -1), repeat=4)):
        p = {site: sign * image for site, (sign, image) in enumerate(zip(signs, images, strict=True), 1)}
        pairs = sum(i < j <= p[i] < p[j] or j <= -p[i] < p[j] or i > j > p[i] > p[j] for i in p for j in p)
        assert crossings(p.values()) == pairs and weak_excedances(p.values()) == tuple(i for i in p if p[i] >= i)


def test_a_large_tableau_of_type_b():
    half = TypeBTableaux(150, "CP", symbols="ab").random_element(rng=0)
    images, shifted = to_signed_permutation(half), to_type_b_permutation_tableau(half)
    assert (from_signed_permutation(images), shifted.weight(), zigzag(shifted)) == (half, half.weight(), images)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: to_signed_permutation(TypeBTableaux(1).unrank(0)), "CP"),
        (lambda: to_signed_permutation(TypeBTableaux(1, "CP", symbols="g").unrank(0)), "only α and β"),
        (lambda: from_signed_permutation([1, -1]), "±2"),
        (lambda: from_signed_permutation([0, 1]), "±2"),
        (lambda: from_signed_permutation([2, -1.5]), "whole number, not -1.5"),
        (lambda: TypeBPermutationTableau("11/1"), "begins with"),
        (lambda: TypeBPermutationTableau("1/11/1/11"), "must not grow"),
        (lambda: TypeBPermutationTableau("1/11")[-1, 0], "no cell"),
        (lambda: TreeLikeTableaux(0), "at least 1"),
        (lambda: TreeLikeTableaux(3, state="101"), "2 letters"),
        (lambda: PermutationTableaux(3).rank(PermutationTableau("1")), "not in"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "value", [PermutationTableau("1"), TypeBPermutationTableau("1"), TreeLikeTableaux(2)], ids=repr
)
def test_nothing_can_be_set(value):
    with pytest.raises(AttributeError):
        value.anything = 1


def test_limits():
    with pytest.raises(LimitError):
        TreeLikeTableaux(10**4)
    with pytest.raises(LimitError):
        from_signed_permutation(range(1, 3000))


@pytest.mark.parametrize(
    ("kind", "element"), [(TreeLikeTableaux, TreeLikeTableau), (PermutationTableaux, PermutationTableau)]
)
def test_families(kind, element):
    family = kind(5)
    members = list(family)
    assert len(set(members)) == family.cardinality() == 120 and {(type(t), t.size) for t in members} == {(element, 5)}
    assert list(map(family.rank, members)) == list(range(120)) and family.unrank(77) == members[77]
    assert set(kind(state="1*01")) == {t for t in members if t.state in ("1001", "1101")}
    assert family.random_element(rng=0) in family and members[0] not in kind(4) and "11" not in family
    assert pickle.loads(pickle.dumps(family)) == family != kind(4)


def test_the_command_converts_the_forms_of_type_b(cli):
    assert cli("tableau convert [2,-1] --from signed-permutation --to type-b-permutation-tableau").out == "1/1\n"
    assert cli("tableau convert --from signed-permutation --to signed-permutation --", "-2 1").out == "-2 1\n"
    record = cli("tableau convert ./../.a/b --to signed-permutation --format json").json()
    assert (record["text"], record["crossings"], record["negatives"]) == ("2 -1", 1, 1)
    assert "CP" in cli("tableau convert ./../.a/b --symmetry P --to signed-permutation").err


@pytest.mark.parametrize("family", [StaircaseTableaux(2_100), TypeBTableaux(2_100), TypeBTableaux(2_100, "CP")])
def test_a_large_weight_is_that_of_the_filling(family, monkeypatch):
    tableau = family.random_element(rng=1)
    by_insertions = tableau.weight()
    monkeypatch.setattr("asep.algebra.size_limits.FILLING_SIZE", 10**4)
    assert tableau.weight() == by_insertions


def test_the_round_trip_of_a_large_tableau():
    tableau = StaircaseTableaux(20_000).random_element(rng=0)
    coloured = to_coloured_permutation(tableau)
    assert StaircaseTableau.from_history(tableau.history()) == from_coloured_permutation(coloured) == tableau
    assert coloured.weight() == tableau.weight()


def test_a_long_row_is_not_shared_between_tableaux():
    history = ("alpha", *(("alpha", "beta", k) for k in range(1, 200)))
    tableau = StaircaseTableau.from_history(history)
    text, larger = tableau.to_text(), tableau.insert(("alpha", "beta", 200))
    assert text.startswith("a" * 200) and (tableau.history(), tableau.to_text()) == (history, text)
    assert {larger.uninsert()[0], StaircaseTableau.from_text(text)} == {tableau}
