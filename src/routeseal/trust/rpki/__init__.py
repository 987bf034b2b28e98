"""What validators have found in the RPKI: from files, over RTR, and with local exceptions."""
