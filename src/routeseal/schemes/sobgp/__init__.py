"""soBGP: White, "Securing BGP Through Secure Origin BGP" (2003). No route is signed."""
