"""BGP on the wire: bytes in, values out, and back. No I/O and no state."""
