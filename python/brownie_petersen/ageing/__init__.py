"""Growth curves, and ages from lengths. `bp.growth` has their public names."""
