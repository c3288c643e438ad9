"""Rings with equal rates: closed forms, multiline queues and the Bethe ansatz."""
