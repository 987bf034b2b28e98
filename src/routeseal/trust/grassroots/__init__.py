"""Grassroots-PKI's certificates, the chains between them, and the keys that were seen first."""
