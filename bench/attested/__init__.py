"""The parts of `bench.tbgp_table`: the real table under TBGP, and its passage through a router."""
