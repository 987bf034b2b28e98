"""SPV: Hu, Perrig and Sirbu, "SPV: Secure Path Vector Routing for Securing BGP" (2004)."""
