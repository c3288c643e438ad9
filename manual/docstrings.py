"""Two corrections to how the API reference reads the source."""

import re

import griffe


class Corrections(griffe.Extension):
    def on_class(self, *, cls, **_):
        """Griffe gives a dataclass an `__init__` even where `init=False` leaves it that of its base."""
        made_up = "__init__" in cls.members and not cls.members["__init__"].lineno
        if made_up and any("init=False" in str(decorator.value) for decorator in cls.decorators):
            cls.del_member("__init__")

    def on_instance(self, *, obj, **_):
        """A bare doctest, as in a module's tour, would be read as a quotation."""
        if obj.docstring and "Examples\n--------" not in obj.docstring.value:
            obj.docstring.value = re.sub(r"^>>> ", "Examples\n--------\n>>> ", obj.docstring.value, count=1, flags=re.M)
