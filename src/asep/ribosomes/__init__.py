"""Genes and their codons, the sensitivities of a current, and fits of rates to ribosome profiling."""
