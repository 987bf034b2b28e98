"""A BGP speaker that signs and verifies routes.

The commands, their files and their JSON are the public interface. Every module is internal.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
