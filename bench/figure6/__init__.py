"""Figure 6 of Li et al., "Enhancing the Trust of Internet Routing With Lightweight Route
Attestation": what an update costs at each router of AS2 in its Figure 5."""
