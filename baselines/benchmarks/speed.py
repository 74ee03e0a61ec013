"""Black-box speed: beside the peers, with repair, and as instances grow."""

import argparse
import json
import resource
import subprocess
import sys
import timeit
from pathlib import Path
from statistics import median

import common
import numpy as np

import suppliersel

BLACK_BOX = ("gwo", "igwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade", "random")
PEERS = [("minionpy", each) for each in ("DE", "PSO", "LSHADE")]
PEERS += [("scipy", "DE"), ("pymoo", "DE"), ("niapy", "GWO"), ("mealpy", "GWO")]
ARRAYS = ("search_bound", "good_share", "demand", "order_cost", "margin", "holding_cost", "space", "storage_limit")


def seconds(*algorithms: str) -> list[float]:
    """The median run of each. They take turns, so that a slow spell of the machine falls on all alike."""
    turns = [[suppliersel.solve("paper-1-1-1", each, seed=seed).seconds for each in algorithms] for seed in range(21)]
    return [median(times) for times in zip(*turns, strict=True)]


def python_with(peer: str, folder: Path) -> Path:
    """Each peer has an environment of its own: mealpy pins an old NumPy, which would hold the others back."""
    environment = folder / peer
    python = environment / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--upgrade", peer], check=True)
    return python


def against_peers(folder: Path) -> None:
    pythons = {peer: python_with(peer, folder) for peer in {peer for peer, _ in PEERS}}
    model = suppliersel.Model.compile(suppliersel.load("paper-1-1-1"))
    arrays = json.dumps({name: getattr(model, name) for name in ARRAYS}, default=lambda array: array.tolist())
    common.header("library", "algorithm", "evaluations", "seconds", "ours, seconds", "times ours")
    for peer, algorithm in PEERS:
        command = [str(pythons[peer]), str(Path(__file__).with_name("peers.py")), peer, algorithm]
        output = subprocess.run(command, input=arrays, text=True, capture_output=True, check=True).stdout
        (version, calls, theirs), (ours,) = json.loads(output.splitlines()[-1]), seconds(algorithm.lower())
        common.row(f"{peer} {version}", algorithm, f"{calls:,}", f"{theirs:.2f}", f"{ours:.3f}", f"{theirs / ours:.1f}")


def one_point() -> None:
    def calls(task: suppliersel.Task) -> None:
        point = task.upper / 2
        row, batch = point[None], np.tile(point, (100, 1))
        ways = {
            "objective(point)": lambda: task.objective(point),
            "fitness(one row)": lambda: task.fitness(row),
            "fitness(100 rows)": lambda: task.fitness(batch),
        }
        times = {name: min(timeit.repeat(way, number=2000, repeat=9)) / 2000 for name, way in ways.items()}
        common.header("call on paper-1-1-1", "microseconds", "times one row")
        for name, each in times.items():
            common.row(name, f"{each * 1e6:.1f}", f"{each / times['fitness(one row)']:.2f}")

    suppliersel.solve("paper-1-1-1", calls, evaluations=102 * 18_000)


def with_repair() -> None:
    common.header("algorithm", "seconds", "with repair", "ratio")
    for algorithm in BLACK_BOX:
        plain, repaired = seconds(algorithm, f"{algorithm}:constraints=repair")
        common.row(algorithm, f"{plain:.3f}", f"{repaired:.3f}", f"{repaired / plain:.1f}")


def by_size() -> None:
    common.header("size", "orders", "igwo, ns per order and evaluation", "with repair", "peak GB so far")
    for size in ((10, 10, 8), (25, 25, 8), (50, 50, 8), (100, 100, 8), (200, 200, 8)):
        instance, orders = suppliersel.generate("quality", *size), size[0] * size[1] * size[2]
        evaluations = max(1000, 50_000_000 // orders)
        runs = [suppliersel.solve(instance, a, evaluations=evaluations) for a in ("igwo", "igwo:constraints=repair")]
        times = (f"{run.seconds / run.evaluations / orders * 1e9:.1f}" for run in runs)
        peak = common.peak_gigabytes(resource.RUSAGE_SELF)
        common.row(" x ".join(map(str, size)), f"{orders:,}", *times, f"{peak:.2f}")
    run = suppliersel.solve(instance, "lshade", evaluations=1000)
    print(f"\nlshade at the largest size: {run.notes}, peak {common.peak_gigabytes(resource.RUSAGE_SELF):.2f} GB")


def with_terms() -> None:
    def microseconds(instance: suppliersel.Instance) -> float:
        times, count = [], max(2, 250_000 // instance.price.size)

        def batches(task: suppliersel.Task) -> None:
            points = task.rng.uniform(task.lower, task.upper, (count, task.lower.size))
            times.extend(timeit.repeat(lambda: task.fitness(points), number=1, repeat=20))

        suppliersel.solve(instance, batches, evaluations=20 * count)
        return min(times) / count * 1e6

    common.header("purchasing", "microseconds", "times plain", "ns per order", "peak GB so far")
    for size in ((20, 10, 12), (100, 20, 12), (200, 50, 8), (400, 100, 8)):
        instance = suppliersel.generate("purchasing", *size)
        bare = {
            key: value for key, value in instance.to_dict().items() if key not in (*instance.extras, "price_breaks")
        }
        full, plain = microseconds(instance), microseconds(suppliersel.Instance.from_dict(bare))
        figures = f"{full:.0f}", f"{full / plain:.1f}", f"{full / instance.price.size * 1e3:.1f}"
        common.row(" x ".join(map(str, size)), *figures, f"{common.peak_gigabytes(resource.RUSAGE_SELF):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, default=common.ROOT / ".venv-peers", help="where to install the peers")
    against_peers(parser.parse_args().peers)
    one_point()
    with_repair()
    with_terms()
    by_size()
