"""From an accuracy to a circuit's parameters. Private: import from `qocq` itself."""
