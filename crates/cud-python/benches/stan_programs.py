"""`cud.sample` beside nutpie on every Stan program in a folder, both at their defaults on one core.

A program NAME.stan needs NAME.data.json or NAME.json beside it. Each runs in a process of its own,
within limits of time and memory, and adds a row to a CSV file. A second call goes on where the
first stopped. It needs `cud[stan,pandas]`, nutpie, Python 3.12 and Linux.

The rival has the same gradient, and whichever of its diagonal and low-rank metrics gives its least
precise mean more effective draws in a second. Both warm-ups count, and neither side's compiling.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import arviz_stats.base
import numpy as np
import nutpie
import pandas as pd
import stanli
from nutpie.compile_stan import CompiledStanModel

import cud

ENDS = (0.025, 0.975)
# An interval's end is turned into effective draws by the density over this much on either side.
DENSITY_SPAN = 0.01
# An error below 1e-4 sd counts as that.
MOST_DRAWS = 1e8

# A run of nutpie is clean within these limits.
MOST_DIVERGENCES = 4
MOST_R_HAT = 1.02
LEAST_DRAWS = 200

MOST_BYTES = 10 << 30
# From this many seconds of nutpie on, people wait.
WAIT = 2.0


@dataclass
class Cost:
    """Of one run. The last three are effective draws: two geometric means, and a least one."""

    gradients: int
    seconds: float
    typical_mean: float
    worst_mean: float
    ends: float


@dataclass
class Run:
    cost: Cost
    is_clean: bool
    table: pd.DataFrame


COSTS = [field.name for field in fields(Cost)]
COLUMNS = [
    *("program", "outcome", "parameters"),
    *(f"{side}_{cost}" for side in ("nutpie", "our") for cost in COSTS),
    *("warning", "seeds_agree", "furthest_from_nutpie"),
]


def data_of(program: Path) -> Path | None:
    paths = (program.with_suffix(suffix) for suffix in (".data.json", ".json"))
    return next((path for path in paths if path.exists()), None)


def cost(gradients: int, seconds: float, of_means: Any, of_ends: Any) -> Cost:
    of_means, of_ends = (
        np.clip(np.nan_to_num(draws, nan=1), 1, MOST_DRAWS) for draws in (of_means, of_ends)
    )
    typical_mean, ends = (np.exp(np.log(draws).mean()) for draws in (of_means, of_ends))

    return Cost(gradients, seconds, typical_mean, of_means.min(), ends)


def for_nutpie(program: Path, data: Path) -> CompiledStanModel:
    """stanli's one library serves as BridgeStan's would, with the program inside the data."""
    translation = stanli.stan_to_mir(program.read_text())
    entry = {"build_id": stanli.build_id(), "mir": translation, "name": "model"}
    text = json.dumps(json.loads(data.read_text()) | {"__stanli": entry})

    library = nutpie._lib.StanLibrary(stanli._runtime_lib_path())
    model = nutpie._lib.StanModel(library, {}, {}, {}, 1, text, None)
    return CompiledStanModel(_coords={}, code="", data={}, library=library, model=model, dims={})


def run_nutpie(model: Any, names: list[str], metric: str, most_seconds: float) -> Run | None:
    start = time.process_time()
    running = nutpie.sample(
        model, chains=4, cores=1, seed=1, adaptation=metric, progress_bar=False, blocking=False
    )

    while time.process_time() - start < most_seconds:
        try:
            trace = running.wait(timeout=0.1)
        except TimeoutError:
            continue
        return judged(trace, names, time.process_time() - start)

    running.cancel()
    return None


def judged(trace: Any, names: list[str], seconds: float) -> Run:
    variables = {name: values.to_numpy() for name, values in trace.posterior.items()}
    by_name = {}
    for name in names:
        variable, _, index = name.removesuffix("]").partition("[")
        place = tuple(int(number) - 1 for number in index.split(",") if number)
        draws = variables[variable][(..., *place)]

        # The diagonal of a correlation matrix, for one, does not vary.
        if draws.std() > 1e-12 * np.abs(draws).mean():
            by_name[name] = draws

    draws = np.array(list(by_name.values()))
    axes = {"chain_axis": 1, "draw_axis": 2}
    statistics = arviz_stats.base.array_stats
    of_means = statistics.ess(draws, method="mean", **axes)
    of_ends = [statistics.ess(draws, method="quantile", prob=end, **axes) for end in ENDS]

    is_clean = (
        trace.sample_stats.diverging.sum() <= MOST_DIVERGENCES
        and statistics.rhat(draws, **axes).max() < MOST_R_HAT
        and of_means.min() > LEAST_DRAWS
    )
    gradients = trace.warmup_sample_stats.n_steps.sum() + trace.sample_stats.n_steps.sum()
    columns = {"mean": draws.mean((1, 2)), "mcse": draws.std((1, 2)) / np.sqrt(of_means)}
    table = pd.DataFrame(columns, index=list(by_name))
    return Run(cost(int(gradients), seconds, of_means, of_ends), bool(is_clean), table)


def best_of_nutpie(program: Path, data: Path, most_seconds: float) -> Run | None:
    names = stanli.Model(stan_file=program, data=data).constrained_names
    model = for_nutpie(program, data)

    diagonal = run_nutpie(model, names, "diag", most_seconds)
    if diagonal is None:
        return None
    low_rank = run_nutpie(model, names, "low_rank", max(2 * diagonal.cost.seconds, 5))

    def merit(run: Run) -> tuple[bool, float]:
        return run.is_clean, run.cost.worst_mean / run.cost.seconds

    return max(filter(None, [diagonal, low_rank]), key=merit)


def percent(probability: float) -> str:
    return f"{100 * probability:g}%"


def run_ours(model: Any, names: list[str], seed: int) -> tuple[Run, list[str]]:
    start = time.process_time()
    fit = cud.sample(model, seed=seed, threads=1, progress=False)
    fit.summary()
    seconds = time.process_time() - start

    around_ends = [end + side * DENSITY_SPAN for end in ENDS for side in (-1, 0, 1)]
    table = fit.summary(around_ends).loc[names]
    of_ends = []
    for end in ENDS:
        width = table[percent(end + DENSITY_SPAN)] - table[percent(end - DENSITY_SPAN)]
        error_in_probability = table[f"mcse_{percent(end)}"] * 2 * DENSITY_SPAN / width
        of_ends.append(end * (1 - end) / error_in_probability**2)

    of_means = (table["sd"] / table["mcse"]) ** 2
    spent = cost(fit.diagnostics.gradients, seconds, of_means, of_ends)
    return Run(spent, not fit.warnings, table), fit.warnings


def distances(first: Run, second: Run, column: str) -> Any:
    """In standard errors of the difference."""
    error = "mcse" if column == "mean" else f"mcse_{column}"
    difference = first.table[column] - second.table[column]

    return difference.abs() / np.hypot(first.table[error], second.table[error])


def prefixed(side: str, run: Run) -> dict[str, Any]:
    return {f"{side}_{name}": float(value) for name, value in asdict(run.cost).items()}


def measure(program: Path, most_seconds: float) -> None:
    """Prints each part of the row as it is known, so that a crash leaves the earlier ones."""

    def report(**cells: Any) -> None:
        print("\nROW", json.dumps(cells), flush=True)

    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    warnings.simplefilter("ignore")
    data = data_of(program)
    assert data is not None

    report(outcome="nutpie failed")
    theirs = best_of_nutpie(program, data, most_seconds)
    if theirs is None:
        return report(outcome="nutpie was cut off")
    names = list(theirs.table.index)
    report(outcome="nutpie complained", parameters=len(names), **prefixed("nutpie", theirs))
    if not theirs.is_clean:
        return None

    report(outcome="we failed")
    variables = list(dict.fromkeys(name.partition("[")[0] for name in names))
    model = cud.compile(program, data=data, var_names=variables)
    ours, first_warnings = run_ours(model, names, seed=1)
    again, second_warnings = run_ours(model, names, seed=2)

    apart = [distances(ours, again, column) for column in ("mean", "sd", *map(percent, ENDS))]
    return report(
        outcome="compared",
        warning=next(iter(first_warnings + second_warnings), "")[:80],
        seeds_agree=float(np.mean(np.array(apart) < 2.04)),
        furthest_from_nutpie=float(distances(ours, theirs, "mean").max()),
        **prefixed("our", ours),
    )


def row_of(program: Path, name: str, most_seconds: float) -> dict[str, Any]:
    command = [sys.executable, __file__, str(program), "-", "--seconds", str(most_seconds)]
    try:
        output = subprocess.run(command, capture_output=True, timeout=8 * most_seconds).stdout
    except subprocess.TimeoutExpired as expired:
        output = expired.stdout or b""

    row: dict[str, Any] = {"program": name}
    for line in output.splitlines():
        if line.startswith(b"ROW "):
            row |= json.loads(line.removeprefix(b"ROW "))
    return {key: f"{cell:.4g}" if isinstance(cell, float) else cell for key, cell in row.items()}


def fill(results: Path, folder: Path, jobs: int, most_seconds: float) -> None:
    if not results.exists():
        results.write_text(",".join(COLUMNS) + "\n")
    done = set(pd.read_csv(results)["program"])

    programs = sorted(program for program in folder.rglob("*.stan") if data_of(program))
    names = {path: str(path.relative_to(folder).with_suffix("")) for path in programs}
    left = [program for program in programs if names[program] not in done]

    with ThreadPoolExecutor(jobs) as pool, results.open("a", buffering=1) as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writerows(pool.map(lambda path: row_of(path, names[path], most_seconds), left))


def summarise(results: Path) -> None:
    rows = pd.read_csv(results)
    print(rows["outcome"].value_counts().to_string(), end="\n\n")

    rows = rows[rows["outcome"] == "compared"]
    ratios = pd.DataFrame({cost: rows[f"our_{cost}"] / rows[f"nutpie_{cost}"] for cost in COSTS})
    for title, chosen in [("All", ratios), ("Waits", ratios[rows["nutpie_seconds"] >= WAIT])]:
        print(f"{title}: ours over nutpie's, on {len(chosen)} programs")
        print(chosen.quantile([0, 0.25, 0.5, 0.75, 1]).map("{:.3g}".format), end="\n\n")

    print(f"We warn on {rows['warning'].notna().sum()}.")
    print(f"Our worst mean is behind on {(ratios['worst_mean'] < 1).sum()}.")
    print(f"Two seeds agree on {rows['seeds_agree'].mean():.1%} of the figures.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("results", type=Path, help="the CSV file")
    parser.add_argument("--jobs", type=int, default=1, help="programs at a time")
    parser.add_argument("--seconds", type=float, default=60, help="the most for nutpie's first run")
    given = parser.parse_args()

    if given.folder.is_file():
        measure(given.folder, given.seconds)
    else:
        fill(given.results, given.folder, given.jobs, given.seconds)
        summarise(given.results)


if __name__ == "__main__":
    main()
