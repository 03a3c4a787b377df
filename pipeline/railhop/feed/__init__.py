"""GTFS as published -> `Feed` -> a study's `Service`."""
