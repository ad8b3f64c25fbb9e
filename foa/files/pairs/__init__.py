"""Values for pairs of zones: flows, distances and networks."""
