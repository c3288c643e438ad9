"""A table that is being read, for the sake of messages about it."""

from asep.core.errors import InputError, doubt, escaped


class Source:
    """Doubts are held back until the table is read, since a refusal makes them beside the point."""

    def __init__(self, name: str, unit: str = "line") -> None:
        self.name, self.unit = escaped(name), unit
        self._doubts: list[str] = []

    def about(self, line: int | None, remark: str) -> str:
        return f"{self.name}: {remark}" if line is None else f"{self.name}, {self.unit} {line}: {remark}"

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self.about(line, cause))

    def doubt(self, line: int | None, cause: str) -> None:
        self._doubts.append(self.about(line, cause))

    def issue_doubts(self) -> None:
        while self._doubts:
            doubt(self._doubts.pop(0))
