"""Every format, by name."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from routeseal.export.bird import bird
from routeseal.export.frr import frr
from routeseal.export.validator import slurm, vrps
from routeseal.schemes.protocol import Origin

# From merged origins, the time, and the text that is to be replaced.
FORMATS: dict[str, Callable[[Sequence[Origin], float, str], str]] = {
    "vrps": vrps,
    "slurm": slurm,
    "bird": bird,
    "frr": frr,
}

_PREFIX = re.compile(r"""[ "]([0-9a-f.:]+/\d+)""")


def is_thinner(new: str, old: str) -> bool:
    """Whether some prefix has fewer origins than it had, in whatever format."""
    before, after = (Counter(each[1] for each in _PREFIX.finditer(text)) for text in (old, new))
    return not before <= after
