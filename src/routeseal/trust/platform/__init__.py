"""What a router runs on, and how it proves that: a TPM, or a vault that stands in for one."""
