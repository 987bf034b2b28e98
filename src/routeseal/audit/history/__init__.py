"""Grassroots-PKI's rules, applied to unsigned history. docs/history.md gives them."""

from routeseal.audit.history.rules import History

__all__ = ["History"]
