"""GTFS as published -> clean tables of rail trips."""
