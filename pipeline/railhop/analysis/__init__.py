"""Questions that take more than one plan: areas, comparisons, sweeps and depot sites."""
