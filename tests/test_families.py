import math
import pickle
import re
from collections import Counter
from itertools import islice, permutations, product

import numpy as np
import pytest
import tableaux_by_hand as by_hand
from hypothesis import given
from hypothesis import strategies as st
from master_equation import assert_fits, words

from asep import InputError, LimitError, tableaux
from asep.tableaux import Polynomial, RhombicTableaux, StaircaseTableau, StaircaseTableaux, TypeBTableaux

FAMILIES = [
    *(StaircaseTableaux(n) for n in (0, 1, 3)),
    StaircaseTableaux(4, state="1011"),
    StaircaseTableaux(4, symbols="ab"),
    StaircaseTableaux(3, symbols="ag"),
    StaircaseTableaux(2, symbols=""),
    StaircaseTableaux(4, state="1010", symbols="abd"),
    StaircaseTableaux(3, state="101", symbols="bg"),
    *(TypeBTableaux(n, symmetry) for n in (0, 2) for symmetry in ("P", "CP")),
    TypeBTableaux(3, state="010"),
    TypeBTableaux(3, "CP", symbols="ad"),
    TypeBTableaux(3, state="110", symbols="bgd"),
    *(RhombicTableaux(n, r) for n, r in [(0, 0), (2, 0), (2, 2), (3, 1), (4, 2)]),
    RhombicTableaux(4, 1, state="1201"),
    RhombicTableaux(4, 2, symbols="ab"),
    RhombicTableaux(5, 2, state="20121", symbols="abg"),
    StaircaseTableaux(state="*1*"),
    StaircaseTableaux(state="1**0", symbols="ab"),
    TypeBTableaux(state="*0", symmetry="CP"),
    RhombicTableaux(r=2, state="*2**"),
    RhombicTableaux(r=2, state="**1*", symbols="abd"),
]


@pytest.mark.parametrize("family", FAMILIES, ids=repr)
def test_contract(family):
    members = list(family)
    assert len(set(members)) == len(members) == family.cardinality()
    assert [family.rank(t) for t in members] == list(range(len(members)))
    assert [family.unrank(rank) for rank in range(len(members))] == members
    assert family.polynomial(fugacity=True) == sum(t.weight() * Polynomial("y") ** t.state.count("1") for t in members)
    assert {pickle.loads(pickle.dumps(family)), eval(repr(family))} == {family}
    assert not any(stranger in family for stranger in ("a", None, StaircaseTableaux(6).unrank(0)))
    for bad in -1, len(members), 0.0, "0":
        with pytest.raises(InputError, match=f"from 0 to {len(members) - 1}" if members else "is empty"):
            family.unrank(bad)
    assert bool(family) == bool(members)
    if members:
        assert family.random_element(rng=5) == family.random_element(rng=5) in family


@pytest.mark.parametrize("symbols", ["abgd", "ab", "gd", "abd", "bgd", "ag", "bd"])
@pytest.mark.parametrize(
    ("kind", "sizes"), [(StaircaseTableaux, (3,)), (TypeBTableaux, (3,)), (RhombicTableaux, (4, 2))]
)
def test_narrowing_is_filtering(kind, sizes, symbols):
    texts = {t.to_text(): t for t in kind(*sizes)}
    kept = {t for text, t in texts.items() if set(text) <= set(symbols + "./2")}
    assert set(kind(*sizes, symbols=symbols)) == kept
    for word in words(*sizes):
        family = kind(*sizes, state=word, symbols=symbols)
        assert set(family) == {t for t in kept if t.state == word}
        assert [family.rank(t) for t in family] == list(range(family.cardinality()))


@pytest.mark.parametrize("symbols", ["abgd", "ab", "agd"])
@pytest.mark.parametrize(("n", "r"), [(3, 0), (3, 1), (4, 3)])
def test_patterns_against_brute_force(n, r, symbols):
    texts = {text: by_hand.state(text) for text in by_hand.rhombics(n, r) if set(text) <= set(symbols + "./2")}
    for pattern in map("".join, product("12*" if r else "01*", repeat=n)):
        if not pattern.count("2") <= r <= pattern.count("2") + pattern.count("*"):
            continue
        family = RhombicTableaux(r=r, state=pattern, symbols=symbols)
        members, matching = list(family), re.compile(pattern.replace("*", "."))
        assert sorted(t.to_text() for t in members) == sorted(x for x, state in texts.items() if matching.match(state))
        assert [family.rank(t) for t in members] == list(range(family.cardinality()))


def test_a_family_from_its_state_alone():
    assert StaircaseTableaux(state=[1, 0, 1]) == StaircaseTableaux(3, state="•∘•")
    assert StaircaseTableaux(state="***") == StaircaseTableaux(3)
    assert RhombicTableaux(state="1202") == RhombicTableaux(4, 2, state="1202")
    assert StaircaseTableau.from_text("b.a/.g/d") not in StaircaseTableaux(state="*1*")
    wide = RhombicTableaux(r=20, state="1*2*" * 15 + "**" * 70)
    t = wide.random_element(rng=1)
    assert (wide.unrank(wide.rank(t)), t.state[:60:2], t.state.count("2")) == (t, "12" * 15, 20)
    for call in StaircaseTableaux, lambda: StaircaseTableaux("10"), lambda: RhombicTableaux(3):
        with pytest.raises(InputError, match="or a state by name"):
            call()
    with pytest.raises(LimitError, match="size 100"):
        RhombicTableaux(r=26, state="1" + "*" * 100, symbols="ab").cardinality()


@pytest.mark.parametrize(
    "family",
    [StaircaseTableaux(3), TypeBTableaux(2), RhombicTableaux(3, 1), *FAMILIES[3:5], FAMILIES[7], *FAMILIES[-5:-3]],
    ids=repr,
)
def test_random_elements_are_uniform(family):
    rng, size = np.random.default_rng(1), family.cardinality()
    assert_fits(Counter(family.random_element(rng=rng) for _ in range(15 * size)), dict.fromkeys(family, 1 / size))


def test_huge_families():
    assert StaircaseTableaux(14).cardinality() == 4**14 * math.factorial(14)
    assert TypeBTableaux(20).cardinality() == 4**20 * math.prod(range(1, 40, 2))
    assert RhombicTableaux(30, 7).cardinality() == 4**23 * math.comb(30, 7) * math.perm(30, 23)
    assert len(str(StaircaseTableaux(3000).cardinality())) > 4300
    assert len(set(islice(StaircaseTableaux(1500), 5))) == 5
    narrow = StaircaseTableaux(60, state="10" * 30, symbols="ab")
    # The Genocchi numbers count these: 3, 17, 155, … for 10, 1010, 101010.
    assert [StaircaseTableaux(2 * k, state="10" * k, symbols="ab").cardinality() for k in (1, 2, 3)] == [3, 17, 155]
    assert narrow.rank(narrow.unrank(10**40)) == 10**40
    for call in StaircaseTableaux(17).polynomial, TypeBTableaux(10).polynomial, lambda: StaircaseTableaux(10**9):
        with pytest.raises(LimitError):
            call()


def test_bijections_reach_every_permutation():
    images = [tableaux.to_permutation(t) for t in StaircaseTableaux(5, symbols="ab")]
    assert sorted(images) == list(permutations(range(6)))


@given(st.integers(1, 14).flatmap(lambda n: st.permutations(range(n))))
def test_bijections_carry_state_and_q(images):
    t = tableaux.from_permutation(images)
    pairs = [(i, j, images[i], images[j]) for j in range(len(images)) for i in range(j)]
    crossings = sum(j <= a < b or a < b < i for i, j, a, b in pairs)
    assert tableaux.to_permutation(t) == tuple(images)
    assert t.state == "".join(str(int(image >= i)) for i, image in enumerate(images))[1:]
    alternative = tableaux.to_alternative(t)
    assert by_hand.weight(t.to_text())["q"] == tableaux.crossings(images) == len(alternative.free_cells()) == crossings
    assert tableaux.from_alternative(alternative) == t


def test_bijections_refuse_bad_input():
    with pytest.raises(InputError, match="only α and β"):
        tableaux.to_permutation(StaircaseTableau.from_text("g"))
    with pytest.raises(InputError, match="each of 0, 1"):
        tableaux.from_permutation([2, 1, 4])
    with pytest.raises(InputError, match=r"cell \(1, 3\) must be empty, since the arrow in cell \(1, 2\)"):
        tableaux.AlternativeTableau("100", {(1, 2): "left", (1, 3): "up"})
