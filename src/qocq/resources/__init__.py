"""What circuits cost. Private: import from `qocq` itself."""
