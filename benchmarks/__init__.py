"""Speed and memory against the peers. `scripts/benchmark` runs them."""
