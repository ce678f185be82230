"""Settings for everything that pytest runs: tests, doctests and lessons."""

import os
import tempfile

# No test reaches the network, or finds there what an earlier download left.
_cache = tempfile.TemporaryDirectory(prefix="crabkit-cache-")
os.environ["CRABKIT_CACHE"] = _cache.name
os.environ["CRABKIT_OFFLINE"] = "1"
# Workers run side by side, and the matrices are too small to gain from threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
