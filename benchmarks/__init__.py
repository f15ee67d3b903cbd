"""Speed, memory and coverage, each measured beside a baseline in the same run. See docs/benchmarks.md."""
