"""The stated limits on a problem. Each is checked before any memory is spent on the input."""

MAX_QUBITS = 1000
MAX_EXPLICIT_DIMENSION = 2**22
MAX_ENTRIES = 2**25
MAX_NODES = 10**7
MAX_ORDER = 12
MAX_EXPRESSION_LENGTH = 10_000
MAX_EXPRESSION_DEPTH = 200
