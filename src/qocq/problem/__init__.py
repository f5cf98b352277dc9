"""Operators, states, pulse bases and the control problem. Private: import from `qocq` itself."""
