"""Routing security schemes behind one protocol. No I/O."""
