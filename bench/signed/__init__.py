"""The recorded full table as it would be if every AS signed, through a real speaker."""

from bench.signed.rounds import rows

__all__ = ["rows"]
