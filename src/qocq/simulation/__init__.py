"""Aer, the sparse simulator and the emulator. Private: import from `qocq` itself."""
