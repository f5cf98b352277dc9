"""Reading problems and saving results. Private: import from `qocq` itself."""
