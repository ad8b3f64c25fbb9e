"""The table of zones, and their outlines."""
