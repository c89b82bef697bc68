"""Time `j40compile import lead` on a synthetic file in the layout of the 2022 bulk data.

python benchmarks/lead_import.py [ROWS]

Each figure is for a whole process. Peak memory is read with wait4, so this needs Linux.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

RUNS = 3
COHORTS_PER_TRACT = 350
SELECTION = ["--county", "99001", "--tenure", "renter", "--income-band", "80-100%"]


def write_synthetic_file(path: Path, rows: int) -> None:
    import numpy as np
    import polars as pl

    random = np.random.default_rng(0)
    tract = np.arange(rows) // COHORTS_PER_TRACT
    tenure = pl.Series(random.choice(["OWNER ", "RENTER "], rows))

    def labels(*choices: str) -> pl.Series:
        return pl.Series(random.choice(choices, rows))

    units = random.lognormal(0, 1.3, rows)
    counted = units * random.uniform(0.6, 1, rows) * (random.random(rows) > 0.1)
    means = {"HINCP": 45_000, "ELEP": 1_500, "GASP": 700, "FULP": 60}
    columns = {
        "STATE": np.full(rows, 99),
        "FIP": 99_001_000_100 + tract // 600 * 2_000_000 + tract % 600 * 100,
        "AMI150": labels("0-30%", "30-60%", "60-80%", "80-100%", "100-150%", "150%+"),
        "TEN-YBL6": tenure + labels("BEFORE 1940", "1940-59", "1960-79", "1980-99", "2000-19"),
        "TEN-BLD": tenure + labels("1 DETACHED", "2 UNIT", "10-19 UNIT", "MOBILE_TRAILER"),
        "TEN-HFL": tenure + labels("UTILITY GAS", "ELECTRICITY", "BOTTLED GAS", "FUEL OIL"),
        "UNITS": units,
        "FREQUENCY": random.uniform(0, 90, rows),
        **{
            f"{name}*UNITS": counted * mean * random.lognormal(0, 0.5, rows)
            for name, mean in means.items()
        },
        **{f"{name} UNITS": counted for name in means},
        "TEN": tenure.str.slice(0, 3),
        **{f"DEMOGRAPHIC {n}": units * random.integers(0, 2, rows) for n in range(12)},
    }
    pl.DataFrame(columns).write_csv(path)
    with zipfile.ZipFile(
        path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as to:
        to.write(path, path.name)


def measure(arguments: list[str]) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak megabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "j40compile", "import", "lead", *arguments, "--force"]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return (
        time.perf_counter() - start,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * 1024 / 1e6,
    )


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "synthetic_lead.csv")
        # In another process, since a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, __file__, str(rows), file], check=True)
        print(f"{rows:,} synthetic rows, {file.stat().st_size / 1e6:.0f} MB; median of {RUNS} runs")
        for name, source, options in (
            ("one county's renters at 80-100%", file, SELECTION),
            ("the same, zipped", file.with_suffix(".zip"), SELECTION),
            ("every row", file, []),
        ):
            runs = [measure([str(source), "-o", f"{folder}/out", *options]) for _ in range(RUNS)]
            seconds, cpu, megabytes = map(statistics.median, zip(*runs, strict=True))
            print(f"{name:<32} {seconds:5.1f} s {cpu:5.1f} CPU s {megabytes:6.0f} MB")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    if len(sys.argv) > 2:
        write_synthetic_file(Path(sys.argv[2]), count)
    else:
        main(count)
