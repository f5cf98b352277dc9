"""The public functions. Import them from `qocq` itself."""
