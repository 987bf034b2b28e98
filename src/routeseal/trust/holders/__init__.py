"""Who holds which AS numbers and addresses: by delegation, or in a web of trust."""
