"""Many solves at once: among a model's equilibria, and over its parameters."""
