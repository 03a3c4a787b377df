"""Clean tables -> metric tracks, stops along them, the closed route and vehicle positions."""
