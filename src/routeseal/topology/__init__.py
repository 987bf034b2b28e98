"""The graph of ASes and their business relationships."""
