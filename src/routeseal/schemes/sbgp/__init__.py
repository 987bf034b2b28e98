"""S-BGP, and the schemes that differ from it only in how a hop proves what it says."""
