"""Where the pickles of version 0.1 look for the panels of a picture."""

from asep.tableaux.drawing.panel import Panel

__all__ = ["Panel"]
