"""The command line, a file for each command. Private: import from `qocq` itself."""
