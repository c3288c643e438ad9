"""The size limits of the matrix ansatz. docs/limits.md lists them for users."""

SITES = 1_000_000
TRANSFER_SITES = 5_000
# Largest n of each operation, by arithmetic: on any engine, and on the column transfer.
OPERATIONS = {
    "profile": {"float": SITES, "digits": 2_000, "exact": 200},
    "probability": {"float": SITES, "digits": 2_000, "exact": 200},
    "sampling": {"float": SITES},
    "distribution": {"float": 28, "digits": 18, "exact": 18},
    "covariance": {"float": 5_000, "digits": 300, "exact": 80},
    "particle_number": {"float": 5_000, "digits": 300, "exact": 80},
}
TRANSFER_OPERATIONS = {
    "profile": {"float": TRANSFER_SITES, "digits": 1_000, "exact": 200},
    "probability": {"float": TRANSFER_SITES, "digits": 1_000, "exact": 200},
    "sampling": {"float": TRANSFER_SITES},
    "distribution": OPERATIONS["distribution"],
    "covariance": {"float": 1_000, "digits": 120, "exact": 80},
    "particle_number": {"float": 1_000, "digits": 120, "exact": 80},
}
# The transfer's largest (r+1)(n−r)². With digits or rationals, (r+1)(n−r)³ is also limited to twice its largest n³.
TWO_SPECIES_AREA = 50_000_000
EXACT_DIGITS = 150_000
CLOSED_FORM_LETTERS = 2_000
MOMENT_ORDER = 100
# Sites in all samples of one request: decades of work. A smaller stream may be meant to be cut off by its reader.
SAMPLED_SITES = 10**18

# Entries in one pass of the walk: (r+1) × n × rows, or (r+1)n²/2 with no band. One that needs its own exponent at each
# site, as under reverse bias or for a word with few stars, counts as several. Its table has (r+1) × rows.
WALK_ENTRIES = 10**12
SLOW_ENTRY = 8
WALK_TABLE = 5_000_000
# Entries times bits in one pass of balls: where floats cancel, and for guaranteed digits past their least precision.
# A pass of the transfer has (r+1)(n−r)³/3 entries.
CANCELLING_WORK = 5 * 10**11
DIGITS_WORK = 4 * 10**10
DIGITS_ENTRIES = 20_000_000
# Digits beyond those asked for, at which a value that may be halfway between two roundings is taken to be so.
TIE_DIGITS = 3_000
# Entries of a walk with negative weights, in discrete time, from which words are drawn letter by letter.
SIGNED_SAMPLING = 2 * 10**6
