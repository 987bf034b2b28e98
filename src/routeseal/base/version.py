"""Here, since the package's own `__init__` stands above every layer."""

__version__ = "0.1.0"
