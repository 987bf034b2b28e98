"""Keys, certificates and signed objects, their index, and where they are kept."""

import warnings

# The library warns of these as it parses. Whoever sends a certificate must not write to our stderr,
# and RFC 5280 4.1.2.2 asks us to bear with such serial numbers, which some TPMs have.
warnings.filterwarnings(
    "ignore",
    "Parsed a serial number|Attribute's length|The parsed cert.* NULL|Invalid ASN.1 .UTF-8",
    UserWarning,
    module=rf"{__name__}\.",
)
