"""Run every benchmark, or those named: ``python benchmarks/run.py [NAME ...]``. Prints Markdown tables."""

import os
import platform
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    names = sys.argv[1:] or sorted(
        path.stem for path in HERE.glob("*.py") if path.stem not in ("run", "timing")
    )
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, one BLAS thread"
    )
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for name in names:
        print(f"\n### {name}\n\n| Figure | Measured | Target | | Detail |\n|---|---|---|---|---|", flush=True)
        if subprocess.run([sys.executable, HERE / f"{name}.py"], env=one_thread, check=False).returncode:
            failed.append(name)
    sys.exit(f"These benchmarks did not finish: {', '.join(failed)}" if failed else 0)
