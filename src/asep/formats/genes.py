"""From a coding sequence and a table of codons to the hop rates of a lattice."""

import re
from collections.abc import Mapping
from itertools import product

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError, shown
from asep.core.numbers import NumberLike, to_float_rate
from asep.formats.tables.series import check_name, is_series

STOP_CODONS = ("TAA", "TAG", "TGA")
CODONS = tuple(map("".join, product("ACGT", repeat=3)))

_NUMBERS = {codon: number for number, codon in enumerate(CODONS)}
_DIGITS = bytes.maketrans(b"ACGTUacgtu", bytes([0, 1, 2, 3, 3] * 2))
_NO_BASE = re.compile("[^ACGTUacgtu]")
_IS_STOP = np.isin(CODONS, STOP_CODONS)


class GeneError(InputError):
    """The fault lies in one gene, and need not concern the others."""


def codon_of(text: object) -> str | None:
    """The codon in upper case and with T, or None if the text is no codon."""
    codon = text.strip().upper().replace("U", "T") if isinstance(text, str) else None
    return codon if codon in _NUMBERS else None


def codon_table(codon_rates: Mapping[str, NumberLike]) -> NDArray[np.float64]:
    """The rates in the order of `CODONS`, with NaN for those that are absent."""
    if not hasattr(codon_rates, "items"):
        hint = "; asep.formats.read_codon_rates reads a file"
        raise InputError(f"the codon rates must map codons to rates, not be {shown(codon_rates)}{hint}")
    if is_series(codon_rates):
        check_name(codon_rates, "codon_rates")
    rates: dict[str, float] = {}
    for key, value in codon_rates.items():
        if (codon := codon_of(key)) is None:
            raise InputError(f"the codon rates have the key {shown(key)}, which is no codon")
        rate = to_float_rate(value, f"the rate of {codon}")
        if rates.setdefault(codon, rate) != rate:
            raise InputError(f"the codon rates give {codon} two rates, {rates[codon]:g} and {rate:g}")
    return np.array([rates.get(codon, np.nan) for codon in CODONS])


def gene_rates(
    sequence: str, codon_rates: Mapping[str, NumberLike], *, beta: NumberLike | None = None, name: str | None = None
) -> NDArray[np.float64]:
    """The rate of each codon of a gene. The last is the exit rate, which `beta` replaces.

    >>> gene_rates("aug ACU uaa", {"ATG": 6.7, "ACT": 12}, beta=9.5).tolist()
    [6.7, 12.0, 9.5]
    """
    return translate(sequence, codon_table(codon_rates), beta, name)


def translate(
    sequence: str, table: NDArray[np.float64], beta: NumberLike | None, name: str | None
) -> NDArray[np.float64]:
    """`gene_rates`, for many genes that share one `codon_table`."""
    gene = "the gene" if name is None else f"gene {shown(name)}"
    codons = _codon_numbers(sequence, gene)
    if len(stops := np.flatnonzero(_IS_STOP[codons[:-1]])):
        raise GeneError(f"{gene} has the stop codon {_place(codons, stops[0])}, before its end at {len(codons):,}")
    rates = table[codons]
    if beta is not None:
        rates[-1] = to_float_rate(beta, "beta")
    if len(missing := np.flatnonzero(np.isnan(rates))):
        exits = missing[0] == len(codons) - 1
        advice = "; give the exit rate as beta (--beta)" if exits else ""
        raise GeneError(f"{gene} has {_place(codons, missing[0])}, and the table has no rate for it{advice}")
    return rates


def _codon_numbers(sequence: object, gene: str) -> NDArray[np.intp]:
    if not isinstance(sequence, str):
        raise InputError(f"a gene is text such as 'ATGACTTAA', not {shown(sequence)}")
    if not (bases := "".join(sequence.split())):
        raise GeneError(f"{gene} has no bases")
    if stranger := _NO_BASE.search(bases):
        place = stranger.start()
        from_file = stranger[0] == ">" or re.search(r"\.[A-Za-z]{2,5}$", bases)
        raise GeneError(
            f"{gene} has the unknown base {stranger[0]!r} at base {place + 1:,} (codon {place // 3 + 1:,}); "
            + ("asep.formats.read_genes reads a FASTA file" if from_file else "the bases are A, C, G, and T or U")
        )
    if spare := len(bases) % 3:
        raise GeneError(
            f"{gene} has a broken frame: its {len(bases):,} bases are no multiple of 3, "
            f"and leave {bases[-spare:]!r} after codon {len(bases) // 3:,}"
        )
    digits = np.frombuffer(bases.encode().translate(_DIGITS), np.uint8).astype(np.intp)
    return 16 * digits[::3] + 4 * digits[1::3] + digits[2::3]


def _place(codons: NDArray[np.intp], index: int) -> str:
    return f"{CODONS[codons[index]]} at codon {index + 1:,} (base {3 * index + 1:,})"
