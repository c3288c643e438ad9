"""What the name of a pandas Series says about its numbers."""

from typing import Any

from asep.core.errors import shown
from asep.formats.tables import names
from asep.formats.tables.names import Role
from asep.formats.tables.source import Source


def is_series(value: object) -> bool:
    return hasattr(value, "to_frame") and hasattr(value, "iloc")


def check_name(series: Any, name: str) -> None:
    """Only a warning, since a Series keeps its name when it is inverted."""
    source = Source(name, "row")
    if names.role_of_name(str(series.name)) is Role.TIME:
        advice = "if it holds times, pass its inverse; if not, rename it"
        source.warn(None, f"the Series {shown(series.name)} is taken as rates; {advice}")
    source.issue_warnings()
