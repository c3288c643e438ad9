"""What ribosome modellers ask of a one-way lattice: which codons limit it, and which rates give a measured profile."""
