"""Optimisers and their gradient sources. Private: import from `qocq` itself."""
