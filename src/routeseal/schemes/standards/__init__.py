"""The schemes of the IETF: ROV, ASPA, OTC and BGPsec."""
