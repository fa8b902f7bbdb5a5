"""Benchmarks of entropydb beside exact PostgreSQL, its planner and samples."""
