"""Many solves of one model: searches, sweeps, and counting the centres that they find."""
