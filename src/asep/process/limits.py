"""Limits of lattices, their master equation and their simulator, listed for users in docs/limits.md."""

STATES = 2**22
# Sites times states: the words of all states are held at once, a byte a letter.
LETTERS = 2**32
SITES = 10_000_000
REPLICAS = 1_000_000
EVOLVED_REPLICAS = 1_000_000_000
SNAPSHOTS = 1_000_000
# A century of one core, and within what the 64-bit counters hold. A shorter run may be meant to be interrupted.
HOPS = 10**18
# Entries of the generator that an exact evolution may visit, over all its steps.
EVOLUTION_WORK = 10**12
