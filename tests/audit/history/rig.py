"""Small histories, written as rows."""

from routeseal.audit.batch import Action, Row, Vantage, batch_of
from routeseal.audit.history import History
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import parse_prefix

START = 1_700_006_400  # a midnight
HOUR, DAY = 3600, 86400
OWNER, LIAR, OTHER = 64500, 64666, 64501
COVER, PART = "10.1.0.0/16", "10.1.2.0/24"


def vantage(peer):
    return Vantage(f"192.0.2.{peer}", 65000 + peer)


def said(time, prefix, *path, peer=1, action=Action.ANNOUNCED):
    attributes = Attributes(path=(65000 + peer, *path))
    return Row(START + time, vantage(peer), action, parse_prefix(prefix), attributes)


def listed(time, prefix, *path, peer=1):
    return said(time, prefix, *path, peer=peer, action=Action.IN_TABLE)


def withdrawn(time, prefix, peer=1):
    return Row(START + time, vantage(peer), Action.WITHDRAWN, parse_prefix(prefix))


def faults(*rows, history=None):
    """The time, kind, origin, covering prefix and owner of each faulty row."""
    history, batch = history or History(), batch_of(rows)
    return [
        (rows[row].time - START, history.kinds[kind], origin, *history.explain(batch, row)[2:])
        for row, kind, origin in zip(*(c.tolist() for c in history.inspect(batch)), strict=True)
    ]


def times(*rows, history=None):
    return [each[0] for each in faults(*rows, history=history)]
