"""A client of RPKI caches, with no I/O. `daemon.rtr` gives it sockets."""
