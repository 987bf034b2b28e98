"""Recorded and live routes, put to the checks of a speaker."""
