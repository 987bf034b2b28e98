"""What each scheme costs, as a burst of routes passes along a line of real routers."""
