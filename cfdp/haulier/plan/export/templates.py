"""Templates in which every value stays text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from audit.system.text import visible


def render(name: str, **values: object) -> Markup:
    return Markup(_exports().get_template(name).render(values))


@cache
def _exports() -> Environment:
    """Compiling a template takes far longer than filling it."""
    return environment("cfdp.haulier.plan.export", ".")


def environment(package: str, folder: str) -> Environment:
    return Environment(
        loader=PackageLoader(package, folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_as_text,
    )


def _as_text(value: object) -> object:
    """Escaping deals with markup; this with controls, and with what XML does not allow."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return "" if value is None else value
    lines = value.replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd").replace("\r\n", "\n")
    return "\n".join(map(visible, lines.split("\n")))
