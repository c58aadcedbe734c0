"""An organiser's pages. Each is one file, and loads nothing."""

from cfdp.haulier.plan.export.templates import environment


def render(name: str, **values: object) -> str:
    return environment(__name__, ".").get_template(name).render(values)
