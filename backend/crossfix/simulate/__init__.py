"""Seeded simulations with a known truth. They feed the examples, the tests and the benchmarks."""
