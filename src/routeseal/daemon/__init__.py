"""A router on real sockets and the real clock."""
