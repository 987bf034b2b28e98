"""A whole BGP router without I/O: bytes and the time go in, events and a deadline come out."""
