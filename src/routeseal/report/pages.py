"""What every HTML page starts from: page.html.jinja, and templates that escape all they print."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined

from routeseal.base.text import printable


def _as_text(value: object) -> object:
    """Escaping leaves control characters alone, and one of those can turn a line around."""
    return printable(value) if type(value) is str else value


def fill(template: str, /, **values: object) -> str:
    templates = Environment(
        loader=PackageLoader("routeseal.report", ""),
        autoescape=True,
        finalize=_as_text,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template(template).render(values)
    return re.sub(r"\n +<", "\n<", html)  # indentation would be a tenth of it
