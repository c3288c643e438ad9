"""What the name of a column says. docs/files.md publishes these lists."""

import re

_SECONDS = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 0.001,
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
}
_TIME_UNITS = {
    "seconds": "s|secs?|seconds?|hz",
    "milliseconds": "ms|msecs?|milliseconds?",
    "microseconds": "[µμu]s|microseconds?",
    "nanoseconds": "ns|nanoseconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
}
_TIME_UNIT = f"(?:{'|'.join(_TIME_UNITS.values())})"
_BASE = "(?:nts?|bp|bases?|nucleotides?)"
_UNIT = rf"(?: (?:in|per|1|codons?|aa|amino acids?|sites?|a u|{_BASE}|{_TIME_UNIT}))*"
_STEP = "(?:(?:mean|average) )?(?:(?:hop|hopping|elongation|translation|decoding|codon) ?)*"
_BRACKETS = re.compile(r"\s*[(\[](.*?)[)\]]\s*$")

RATES = re.compile(rf"(?:{_STEP}(?:rates?|speeds?|velocity)|k|u){_UNIT}")
TIMES = re.compile(
    rf"(?:{_STEP}(?:(?:dwell|residence|waiting) ?)?times?|dwell|tau|τ|1 rate|(?:ribosome )?occupancy){_UNIT}"
)
READS = re.compile(
    r"(?:(?:raw|ribo|ribosome|[ap] ?site) )?(?:reads?|footprints?|rpfs?|(?:read )?counts?|coverage|density)"
)
SAMPLES = re.compile(rf"(?:{READS.pattern} ?)?(?:rep|replicate|sample|\bs) ?\d+|{READS.pattern} ?[1-9]")
"""Other numbers after "reads" are more often lengths of reads, or frames that count from 0."""
UNNAMED = re.compile(r"|\d|x|[vx]\d+|unnamed \d+")
"""What pandas and R call a column that nobody has named."""

_NUMBER = "(?: ?(?:number|num|no|nr|index|idx|id|pos|position))?"
CODON_NUMBERS = re.compile(
    rf"(?:(?:lattice )?site|bond|codon|aa|residue){_NUMBER}|(?:pos|position) (?:in )?(?:aa|codons?)"
)
BASE_NUMBERS = re.compile(rf"{_BASE}{_NUMBER}|(?:pos|position) (?:in )?{_BASE}")
SITE_NUMBERS = re.compile(f"{CODON_NUMBERS.pattern}|{BASE_NUMBERS.pattern}|sites|positions?|pos|coordinate")
ROW_NUMBERS = re.compile(r"index|idx|id|i|row|no|nr|unnamed 0|level 0")
_GENES = re.compile(r"(?:gene|transcript|tx|orf|m ?rna|cds)(?: ?(?:id|name|symbol))?|locus tag")
_LABELS = re.compile(r"codons|triplet|label|name|amino acid|notes?|region")
UNITS = re.compile(r"units?")
_ORIGIN = re.compile(r"\b(?:gene|report|data|results|export(?:ed)?|measured|from)\b")

_TIME = re.compile(
    r"(?<!\d )times?\b(?! (?:slower|faster|as))|\b(?:tau|τ|rrt|reads|coverage)\b"
    r"|\b(?:dwell|occup|densit|residence|wait|duration|delay|paus|period|interval)"
)
_RATE = re.compile(r"rates?\b|\b(?:speeds?|velocity)\b")
_INVERSE = re.compile(r"^\W*1\s*/|\binv(?:erse)?(?![a-z])|reciprocal|(?:rate|time)\^?-1", re.IGNORECASE)
_PER_TIME = re.compile(rf"(?:/|per[ _])[\d\s]*{_TIME_UNIT}\b|{_TIME_UNIT}\s*\^?[({{]?(?:[-−]1|⁻¹)|hz\b", re.IGNORECASE)


def words(name: str) -> str:
    """Return a name in lower case with single spaces, whether it was in camel case or had underscores."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])", " ", name.replace("⁻¹", " 1"))
    return " ".join(re.findall(r"[^\W_]+|[%‰]", spaced)).lower()


def matches(pattern: re.Pattern[str], name: str) -> bool:
    """Return whether the name is on one of the lists."""
    return bool(pattern.fullmatch(words(name)))


def split_unit(name: str) -> tuple[str, str]:
    """Return the name without the brackets at its end, and what stands in them."""
    match = _BRACKETS.search(name)
    return (name[: match.start()].strip(), match[1].strip()) if match else (name.strip(), "")


def names_genes(name: str) -> bool:
    """Return whether this heads a column of the names of genes."""
    return matches(_GENES, name)


def names_rows(name: str) -> bool:
    """Return whether this heads a column that tells the rows apart, such as "site" or "codon"."""
    return any(matches(pattern, name) for pattern in (SITE_NUMBERS, ROW_NUMBERS, _GENES, _LABELS))


def is_known(name: str) -> bool:
    """Return whether the name is on any list."""
    stem = split_unit(name)[0]
    return names_rows(name) or any(matches(pattern, stem) for pattern in (RATES, TIMES, READS, SAMPLES))


def is_unit(cell: str) -> bool:
    """Return whether the cell is only a unit of time or of rate, such as "s" or "codons/s"."""
    return bool(re.fullmatch(_UNIT, f" {words(cell)}") and unit_of_time(cell))


def is_per_time(name: str) -> bool:
    """Return whether the name has a unit such as "1/s" or "per minute"."""
    return bool(_PER_TIME.search(name))


def says_rate(name: str) -> bool:
    """Return whether a name or a title says that the numbers are rates."""
    return bool(_RATE.search(words(name)) or is_per_time(name)) and not _INVERSE.search(name)


def says_time(name: str) -> bool:
    """Return whether a name or a title says that the numbers are times, or occupancies, which grow with them."""
    if _INVERSE.search(split_unit(name)[0]):
        return bool(_RATE.search(words(name)))
    has_unit = unit_of_time(name) is not None and not is_per_time(name)
    if has_unit and (split_unit(name)[1] or not says_rate(name)):
        return True
    return bool(_TIME.search(words(name))) and not says_rate(name)


def says_logarithm(name: str) -> bool:
    """Return whether a name or a title says that the numbers are logarithms or z-scores."""
    return bool(re.search(r"\b(?:log(?:\d+|e|arithm\w*)?|ln|lg|z ?scores?)\b|\blog\d*(?:rate|time|dwell)", words(name)))


def says_factor(name: str) -> bool:
    """Return whether the name says that the numbers are percentages, kilobases, or multiples of a power of ten."""
    return bool(re.search(r"%|‰|percent|[x×*] ?10|10\^|1e-?\d|10[-⁻²³]|/ ?10+ ?[a-z]|\b(1000|kb)\b", name.lower()))


def speaks_of_origin(title: str) -> bool:
    """Return whether some words say where the numbers come from, as a title does and the name of a column does not."""
    return bool(_ORIGIN.search(words(title)))


def speaks_of_values(title: str) -> bool:
    """Return whether a title says which kind of numbers follow."""
    return says_rate(title) or says_time(title) or says_counts(title)


def says_counts(title: str) -> bool:
    """Return whether a title says that the numbers are reads, which grow with the time at a site."""
    return bool(re.search(r"\b(?:counts|footprints)\b", words(title))) and not says_rate(title)


def is_per_base(name: str) -> bool:
    """Return whether a rate or a time is for one base, and not for one codon."""
    return bool(re.search(rf"\b{_BASE}\b", words(name)))


def unit_of_time(name: str) -> str | None:
    """Return the unit of a time, or of a rate, in which a name ends, or None."""
    text = re.sub(rf"( 1| (per )?({_BASE}|codon|mrna|transcript))+$", "", words(name))
    return next((unit for unit, pattern in _TIME_UNITS.items() if re.search(rf"\b(?:{pattern})$", text)), None)


def scaled_unit(name: str, scale: float) -> str | None:
    """Return the unit of time after scaling. A scale that is the ratio of two units converts between them.

    From bases to codons it is a third of that. Any other leaves the unit as it is if it is small, and else unknown.
    """
    if (unscaled := unit_of_time(name)) is None or 1 / 4 < scale < 4:
        return unscaled
    seconds = scale * _SECONDS[unscaled] * (3 if is_per_base(name) else 1)
    return next((unit for unit, length in _SECONDS.items() if abs(seconds / length - 1) < 0.02), None)
