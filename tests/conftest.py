import os

# Tests run in parallel processes, where threaded kernels only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QDK_PYTHON_TELEMETRY"] = "none"
