"""Questions beyond one plan: areas, comparisons, sweeps, depot sites, costs, overflight and the paper's figures."""
