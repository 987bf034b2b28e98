"""Figure 7 of Hu, Perrig and Sirbu, "SPV: Secure Path Vector Routing for Securing BGP": the share
of a CPU that one peer's updates need in each second."""
