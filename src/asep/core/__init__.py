"""Rates, words, errors and limits: what every other layer shares."""
