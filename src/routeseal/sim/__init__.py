"""The whole AS graph under attack, as arrays."""
