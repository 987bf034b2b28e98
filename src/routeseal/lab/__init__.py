"""Networks of routers under attack. Everything here stays on loopback."""
