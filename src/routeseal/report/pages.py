"""What every HTML page starts from: page.html.jinja, and templates that escape all they print."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined


def fill(template: str, /, **values: object) -> str:
    templates = Environment(
        loader=PackageLoader("routeseal.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template(template).render(values)
    return re.sub(r"\n +<", "\n<", html)  # indentation would be a tenth of it
