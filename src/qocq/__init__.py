"""Quantum optimal control as gate-level circuits."""
