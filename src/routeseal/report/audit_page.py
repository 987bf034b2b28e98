"""An audit as one HTML page, with nothing to fetch.

The summary is plain HTML. The findings are data for audit.js, which draws one page of rows at a
time: a block of columns to search and sort, and blocks of evidence that it reads on demand.
"""

import base64
import gzip
from collections.abc import Sequence

import msgspec

from routeseal.audit.results import Audit, Finding
from routeseal.base import text
from routeseal.base.text import printable
from routeseal.base.version import __version__
from routeseal.report import audit_words as words
from routeseal.report import pages
from routeseal.report.audit_timeline import timeline

_MOST_UNPACKED = 5000  # findings; a page with no more can be searched with grep
_BLOCK = 1000  # findings whose evidence is read together
_OFFENDERS = 10
_INCIDENTS = 1000
_WARNINGS = 20
_NUMBERS = ("time", "origin", "owner", "culprit", "routes", "peers", "incident")


def render(audit: Audit) -> str:
    found = words.everything(audit)
    causes = words.causes(found)
    packed = len(found) > _MOST_UNPACKED
    evidence = (found[at : at + _BLOCK] for at in range(0, len(found), _BLOCK))
    return pages.fill(
        "audit.html.jinja",
        audit=audit,
        found=found,
        causes=causes,
        timeline=timeline(audit),
        offenders=words.offenders(found, _OFFENDERS),
        incidents=audit.incidents[:_INCIDENTS],
        warnings=audit.warnings[:_WARNINGS],
        columns=_embedded(_columns(found, [cause for cause, _ in causes]), packed=packed),
        evidence=[_embedded(list(map(_evidence, block)), packed=packed) for block in evidence],
        data_type="application/gzip" if packed else "application/json",
        block_size=_BLOCK,
        version=__version__,
        text=text,
        words=words,
    )


def _columns(found: Sequence[Finding], causes: Sequence[str]) -> dict[str, object]:
    place = {cause: at for at, cause in enumerate(causes)}
    return {
        **{name: [getattr(each, name) for each in found] for name in _NUMBERS},
        "prefix": [printable(each.prefix) for each in found],
        "path": [printable(each.path) for each in found],
        "cause": [place[words.cause(each)] for each in found],
        "causes": list(map(printable, causes)),
    }


def _evidence(finding: Finding) -> list[object]:
    texts = (finding.covering or "", finding.peer, finding.detail, *finding.evidence)
    return [finding.last, *map(printable, texts)]


def _embedded(value: object, *, packed: bool) -> str:
    """With no "<" in it, so that nothing can end the script element that holds it."""
    data = msgspec.json.encode(value)
    if packed:
        return base64.b64encode(gzip.compress(data, compresslevel=5, mtime=0)).decode()
    return data.decode().replace("<", r"\u003c")
