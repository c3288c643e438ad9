"""A file or a DataFrame that is being read, for the sake of messages about it."""

from asep.errors import InputError, escaped


class Source:
    """The name of what is being read, for messages about it. `unit` is what its rows are called."""

    def __init__(self, name: str, unit: str = "line") -> None:
        self.name, self.unit = escaped(name), unit

    def about(self, line: int | None, remark: str) -> str:
        """Return the remark with the place that it is about."""
        return f"{self.name}: {remark}" if line is None else f"{self.name}, {self.unit} {line}: {remark}"

    def error(self, line: int | None, cause: str) -> InputError:
        """Return the error to raise for a fault in this line, or in the whole."""
        return InputError(self.about(line, cause))
