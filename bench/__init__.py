"""`make bench`: the built layer beside two baselines. docs/performance.md has the method."""
