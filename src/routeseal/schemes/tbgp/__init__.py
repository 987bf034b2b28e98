"""TBGP: only the last hop signs, from a service that signs nothing but what the rules allow."""
