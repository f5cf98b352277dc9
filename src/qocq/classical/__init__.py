"""The classical reference: propagation and its gradient. Private: import from `qocq` itself."""
