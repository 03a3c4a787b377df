"""Orders -> `Located`, and with the route a `Scene`; population."""
