"""One module for each step of the paper. Private: import from `qocq` itself."""
