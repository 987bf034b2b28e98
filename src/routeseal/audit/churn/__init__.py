"""What psBGP's objects cost to keep up, by section 6 of its paper. See docs/churn.md."""
