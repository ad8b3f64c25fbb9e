"""What foa writes: saved equilibria, tables and maps."""
