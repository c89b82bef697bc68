"""The benchmark suite. Every time is that of a whole process. Run it on an idle machine.

python -m benchmarks.suite [--quick] [--county SCENARIO] [--state SCENARIO] [-o DIR]
"""

import argparse
import json
import os
import platform
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from j40compile import Scenario, __version__, check_scenario, load_scenario
from j40compile.bench.process import Measured, measure
from j40compile.bench.resize import with_archetypes, with_hours
from j40compile.bench.scaling import run_benchmark
from j40compile.machine import core_count, memory_bytes
from j40compile.studies.compare import sample_of_tracts

ROOT = Path(__file__).parents[1]
Row = dict[str, object]


class Suite:
    def __init__(self, county: Scenario, state: Scenario, scratch: Path, quick: bool) -> None:
        self.county, self.state, self.scratch, self.quick = county, state, scratch, quick
        self.size = check_scenario(county).archetypes
        self.repeats = 1 if quick else 3
        # Also compiles the dispatch, which happens once for each installation.
        self.full_cost = json.loads(self.solve(county, "envelope").output)["annual_cost"]

    def saved(self, scenario: Scenario) -> Path:
        """As TOML and CSV, which is how users keep a scenario."""
        return scenario.write(self.scratch / "scenario", overwrite=True)

    def run(self, *command: object, repeats: int = 1, timeout: float = 900) -> Measured:
        """The run with the median time."""
        words = [sys.executable, "-m", *map(str, command)]
        runs = sorted(measure(words, timeout, ROOT) for _ in range(repeats))
        for run in runs:
            if run.status:
                raise RuntimeError(f"{words} failed:\n{run.errors}")
        return runs[len(runs) // 2]

    def solve(self, scenario: Scenario, mode: str, repeats: int = 1) -> Measured:
        options = ("--mode", mode, "--json", "-o", self.scratch / "plan")
        return self.run("j40compile", "solve", self.saved(scenario), *options, repeats=repeats)

    def budgeted(self, scenario: Scenario, share: float | None, copies: int = 1) -> Scenario:
        """`share` is of what the county's `envelope` plan costs without a budget."""
        budget = None if share is None else round(share * self.full_cost) * copies
        return scenario.with_settings({"policy.budget": budget})

    def solve_times(self) -> Iterator[Row]:
        yield row("--help", self.run("j40compile", "--help", repeats=5))
        command = ("build", self.saved(self.county), "-o", self.scratch / "m.mps", "--mode")
        for mode in ("linearized", "envelope"):
            run = self.run("j40compile", *command, mode, repeats=self.repeats)
            yield row("build, county", run, mode=mode)

        shares = (0.55,) if self.quick else (0.01, 0.15, 0.35, 0.55, 0.75, 0.9, 0.95, 0.98, 0.999)
        for mode in ("linearized", "envelope"):
            for share in (None, *shares):
                repeats = self.repeats if share is None else 1
                run = self.solve(self.budgeted(self.county, share), mode, repeats)
                yield row("solve, county", run, mode=mode, budget_share=share)
        if self.quick:
            return
        yield row("solve, state", self.solve(self.state, "envelope"), mode="envelope")
        tenfold = with_archetypes(self.county, 10 * self.size)
        for share in (None, 0.55, 0.95):
            run = self.solve(self.budgeted(tenfold, share, 10), "envelope")
            yield row("solve, ten counties", run, mode="envelope", budget_share=share)
        metered = self.budgeted(tenfold, 0.55, 10).with_settings({"policy.export_ratio": 1})
        run = self.solve(metered, "envelope", self.repeats)
        yield row("solve, ten counties, net metering", run, budget_share=0.55)

    def modes(self) -> Iterator[Row]:
        sample = sample_of_tracts(self.county, 4 if self.quick else 20, seed=0)
        sample = with_hours(sample, 336) if self.quick else sample
        for mode in ("time", "envelope", "linearized"):
            run = self.solve(sample, mode, 1 if mode == "time" else self.repeats)
            yield row("solve, sample of tracts", run, mode=mode)

    def baselines(self) -> Iterator[Row]:
        county = with_archetypes(self.county, 100) if self.quick else self.county
        for mode in ("linearized", "envelope"):
            for share in (None,) if self.quick else (None, 0.95):
                scenario = self.budgeted(county, share)
                ours = row("j40compile", self.solve(scenario, mode), mode=mode, budget_share=share)
                yield ours
                for module in ("whole_linopy", "pyomo_model"):
                    run = self.run(
                        "benchmarks.baseline", module, self.saved(scenario), mode, timeout=100
                    )
                    theirs = row(module, run, mode=mode, budget_share=share)
                    theirs["times_slower"] = round(run.seconds / ours["seconds"], 1)
                    if run.status is not None:
                        theirs["same_optimum"] = same_optimum(ours, theirs)
                    yield theirs

    def export(self) -> Iterator[Row]:
        compared = (20,) if self.quick else (60, 120)
        for count in compared if self.quick else (*compared, 400, self.size):
            path = self.saved(with_archetypes(self.county, count))
            for suffix in ("mps", "lp", "mps.gz")[: 3 if count == compared[0] else 2]:
                target = self.scratch / f"model.{suffix}"
                commands = {"j40compile": ("build", path, "--mode", "time", "-o", target)}
                repeats = 1
                if count in compared and suffix != "mps.gz":
                    commands["benchmarks.baseline"] = ("whole_linopy", path, "time", target)
                    repeats = 1 if self.quick else {"mps": 3, "lp": 5}[suffix]
                (ours, megabytes), *others = self.in_turn(commands, target, repeats)
                case = {"archetypes": count, "format": suffix}
                rates = {
                    "file_mb": megabytes,
                    "mb_per_second": round(megabytes / ours.seconds),
                    "plain_write_mb_per_second": plain_write_rate(target, megabytes),
                }
                yield row("j40compile", ours, **case, **rates)
                for run, size in others:
                    ratio = round(run.seconds / ours.seconds, 2)
                    yield row("whole_linopy", run, **case, file_mb=size, times_slower=ratio)

    def in_turn(self, commands: dict, target: Path, repeats: int) -> list[tuple[Measured, int]]:
        """Each command's median run and file size. They alternate, so drift affects them alike."""
        runs: dict[str, list] = {module: [] for module in commands}
        for _ in range(repeats):
            for module, arguments in commands.items():
                run = self.run(module, *arguments)
                runs[module].append((run, round(target.stat().st_size / 1e6)))
                target.unlink()
        return [statistics.median_low(each) for each in runs.values()]


def row(work: str, run: Measured, **details: object) -> Row:
    result: Row = {"work": work, **details}
    result |= {"seconds": round(run.seconds, 2), "peak_mb": round(run.peak_mb)}
    if run.status is None:
        return result | {"status": "timeout"}
    if "{" in run.output:
        found = json.loads(run.output[run.output.index("{") :])
        result |= {name: x for name, x in found.items() if name in REPORTED}
        result |= {f"{name}_seconds": x for name, x in found.get("timings", {}).items()}
    return result


REPORTED = (
    *("status", "gap", "archetypes", "tracts", "inequity", "replayed_inequity"),
    *("inequity_lower_bound", "annual_cost", "mean_burden_after", "mean_overburden"),
)


def same_optimum(ours: Row, theirs: Row) -> bool:
    """Within both solves' gaps. Cost is compared loosely, since it is very sensitive to them."""
    tolerances = {"inequity": 2e-4, "annual_cost": 2e-3}
    return all(abs(theirs[name] - ours[name]) <= t * ours[name] for name, t in tolerances.items())


def plain_write_rate(path: Path, megabytes: int) -> int:
    """For as many bytes from memory, without a sync, as the exports do none either."""
    chunk, count = os.urandom(1_000_000), megabytes
    start = time.perf_counter()
    with path.open("wb") as file:
        file.writelines(chunk for _ in range(count))
    seconds = time.perf_counter() - start
    path.unlink()
    return round(count / seconds)


def main() -> None:
    sections = ("solve_times", "modes", "baselines", "export", "scaling")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a few minutes")
    parser.add_argument("--county", help="a full-year scenario; left out, the built-in example")
    parser.add_argument("--state", help="a larger one; left out, the county five times")
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    parser.add_argument("-o", "--output", type=Path, default=Path("bench"))
    options, start = parser.parse_args(), time.perf_counter()

    county = load_scenario(options.county)
    state = with_archetypes(county, 5 * check_scenario(county).archetypes)
    state = load_scenario(options.state) if options.state else state
    options.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        suite = Suite(county, state, Path(scratch), options.quick)
        for section in (name for name in options.only if name != "scaling"):
            rows = []
            for each in getattr(suite, section)():
                print(section, each, flush=True)
                rows.append(each)
            pd.DataFrame(rows).to_csv(options.output / f"{section}.csv", index=False)
    if "scaling" in options.only:
        run_scaling(options.output, options.quick)

    if options.only != sections:
        return
    machine = {
        "format": 1,
        "j40compile": __version__,
        "python": platform.python_version(),
        "cores": core_count(),
        "memory_gb": round(memory_bytes() / 2**30),
        "county": county.settings.name,
        "state": state.settings.name,
        "minutes": round((time.perf_counter() - start) / 60, 1),
    }
    (options.output / "run.json").write_text(json.dumps(machine, indent=2) + "\n")


def run_scaling(output: Path, quick: bool) -> None:
    example = load_scenario()
    if quick:
        run_benchmark(example, archetypes=(8, 32), hours=(48,), solvers=["highs"]).write(
            output / "scaling"
        )
        return
    sizes = {"archetypes": (64, 256, 1019), "hours": (48, 168, 720), "timeout": 30}
    run_benchmark(example, solvers=["highs"], **sizes).write(output / "scaling")
    run_benchmark(example, archetypes=(64,), hours=(48,), timeout=20).write(output / "solvers")


if __name__ == "__main__":
    main()
