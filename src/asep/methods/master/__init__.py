"""The master equation, which answers every exact question for a process with few enough states."""
