"""Readers and writers of files."""

from asep.formats.rate_file import read_rates

__all__ = ["read_rates"]
