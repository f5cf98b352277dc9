"""OpenQASM, Clifford+T and diagrams. Private: import from `qocq` itself."""
