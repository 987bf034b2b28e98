"""TBGP's two services: the one beside a router that holds its keys, and the key generator."""
