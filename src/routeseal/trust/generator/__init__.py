"""Key generators: their regions, whom they have enrolled, and how they release keys."""
