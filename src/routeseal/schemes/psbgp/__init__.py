"""Pretty Secure BGP (Wan, Kranakis and van Oorschot, 2004). See docs/psbgp.md."""
