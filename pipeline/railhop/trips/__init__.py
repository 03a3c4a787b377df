"""The route and the customers -> the table of round trips."""
