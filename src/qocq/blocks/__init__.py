"""The block type and fault-tolerant primitives. Private: import from `qocq` itself."""
