"""Keys, certificates and signed objects, their index, and where they are kept."""
