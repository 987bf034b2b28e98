"""An audit as one HTML page, with nothing to fetch."""

from routeseal.audit.results import Audit
from routeseal.report import audit_words as words
from routeseal.report import pages


def render(audit: Audit) -> str:
    return pages.fill("audit.html.jinja", audit=audit, words=words)
