"""How long routing takes to settle after a router restarts. See docs/converge.md."""
