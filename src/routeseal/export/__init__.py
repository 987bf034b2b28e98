"""Accepted origins as files for routers that run no scheme. It does no I/O."""
