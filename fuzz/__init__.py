"""Coverage-guided fuzzing of every parser. See docs/fuzzing.md."""
