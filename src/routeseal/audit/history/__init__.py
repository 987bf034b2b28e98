"""Grassroots-PKI's rules, applied to unsigned history. docs/history.md gives them."""

from routeseal.audit.history.rules import History
from routeseal.audit.history.store import holding

__all__ = ["History", "holding"]
