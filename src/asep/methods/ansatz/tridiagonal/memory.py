"""How much of F a compiled walk keeps. A *vector* is F at one cut, and is measured in entries."""

import math

STRETCH_SITES = 120
_NARROW_STRETCH_SITES, _NARROW_ENTRIES = 1024, 512
_BYTES_AN_ENTRY = 16
_CHECKPOINT_BYTES, _CHECKPOINT_BYTES_A_SITE = 2**26, 400
_STRETCH_BYTES = 2**24
_FEWEST_CHECKPOINTS, _LEVELS = 8, 4
_SCRATCH_VECTORS = 24


def stretch_sites(vector: int) -> int:
    """Return the most sites in a stretch, over which F is held at every cut."""
    return _NARROW_STRETCH_SITES if vector <= _NARROW_ENTRIES else STRETCH_SITES


def fits_a_stretch(entries: int) -> bool:
    return entries * _BYTES_AN_ENTRY <= _STRETCH_BYTES


def checkpoints(start: int, stop: int, vector: int, sites: int) -> list[int]:
    """Return the cuts from `start` to `stop` at which F is kept: as many as fit, for stretches of up to `sites`."""
    size = vector * _BYTES_AN_ENTRY
    shortest = max(1, min(sites, _STRETCH_BYTES // size, (stop - start + 1) // 2))
    parts = max(_FEWEST_CHECKPOINTS, max(_CHECKPOINT_BYTES, _CHECKPOINT_BYTES_A_SITE * (stop - start)) // size)
    return [*range(start, stop, shortest * math.ceil((stop - start) / shortest / parts)), stop]


def working_bytes(n: int, layers: int, rows: int) -> int:
    """Return the most bytes that one walk holds, beside its tables."""
    size = layers * rows * _BYTES_AN_ENTRY
    stretches = n // max(1, min(STRETCH_SITES, _STRETCH_BYTES // size)) + _FEWEST_CHECKPOINTS
    by_level = _CHECKPOINT_BYTES_A_SITE * n + _LEVELS * max(_CHECKPOINT_BYTES, _FEWEST_CHECKPOINTS * size)
    stretch = min(_STRETCH_BYTES, min(n, stretch_sites(layers * rows)) * size)
    return min(stretches * size, by_level) + _SCRATCH_VECTORS * size + 3 * stretch
