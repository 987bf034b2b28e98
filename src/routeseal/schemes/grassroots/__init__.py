"""Grassroots-PKI: an owner signs its prefix today, asking no one, and trust grows from there."""
