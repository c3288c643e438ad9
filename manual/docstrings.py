"""How the reference reads the source: it shows only what a user can name, and no entry without a description."""

import re
from importlib import import_module

import griffe

MODULES = "asep", "asep.tableaux", "asep.sweep", "asep.plots", "asep.formats", "asep.verify"
_PUBLIC = {name for module in MODULES for name in import_module(module).__all__}
_SECTION = re.compile(r"^(Parameters|Attributes)\n-+\n((?:.+\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*?)(?: : (.*))?\n((?: .*\n)*)", re.MULTILINE)


def _shown(annotation):
    """A type that names something of the library's own, and not a public class, would say nothing."""
    parts = annotation.iterate(flat=True) if isinstance(annotation, griffe.Expr) else ()
    own = [part for part in parts if isinstance(part, griffe.ExprName) and part.canonical_path.startswith("asep.")]
    return None if any(part.name not in _PUBLIC for part in own) else annotation


def _raised(text):
    """Docstrings write 2^n and Z_n, so that they can be read in a terminal too."""
    prose, heading, examples = re.match(r"(.*?)(Examples\n-+|>>> |$)(.*)", text, re.DOTALL).groups()
    parts = re.split(r"(``.*?``|`.*?`|\$.*?\$)", prose, flags=re.DOTALL)
    for tag, sign in ("sup", r"(?<=[\w)])\^"), ("sub", r"(?<=\b[A-Zλμi])_"):
        pattern = re.compile(sign + r"(?:\((.*?)\)|(\w+))")
        parts[::2] = [pattern.sub(rf"<{tag}>\1\2</{tag}>", part) for part in parts[::2]]
    return "".join(parts) + heading + examples


def _as_list(section):
    """Griffe's table would repeat a description for each name that shares it, and give all the first one's default."""
    lines = [f"**{section[1]}**\n"]
    for names, kind, text in _ENTRY.findall(section[2].rstrip() + "\n"):
        described = " ".join(text.split()) or "NO DESCRIPTION"
        listed = ", ".join(f"`{name}`" for name in names.split(", "))
        kind = kind.strip("{}")
        lines.append(f"- {listed} ({kind}): {described}" if kind else f"- {listed}: {described}")
    return "\n".join(lines) + "\n"


class Corrections(griffe.Extension):
    def on_class(self, *, cls, **_):
        """Griffe makes up an `__init__` where `init=False` leaves that of the base. Nor do users make a result."""
        if (init := cls.members.get("__init__")) is None:
            return
        is_made_up = not init.lineno and any("init=False" in str(decorator.value) for decorator in cls.decorators)
        if is_made_up or any(parameter.name.startswith("_") for parameter in init.parameters):
            cls.del_member("__init__")

    def on_function(self, *, func, **_):
        func.returns = _shown(func.returns)
        for parameter in func.parameters:
            parameter.annotation = _shown(parameter.annotation)
            if isinstance(parameter.default, griffe.ExprName) and parameter.default.name.isupper():
                parameter.default = repr(getattr(import_module(func.module.path), parameter.default.name))

    def on_attribute(self, *, attr, **_):
        attr.annotation = _shown(attr.annotation)

    def on_instance(self, *, obj, **_):
        if not obj.docstring:
            return
        text = _raised(_SECTION.sub(_as_list, obj.docstring.value))
        # A bare doctest, as in a module's tour, would be read as a quotation.
        is_bare = "Examples\n--------" not in text
        obj.docstring.value = (
            re.sub(r"^>>> ", "Examples\n--------\n>>> ", text, count=1, flags=re.M) if is_bare else text
        )
