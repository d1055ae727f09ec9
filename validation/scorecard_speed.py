"""Time and memory to fit and to score, beside optbinning with the same threads, on simulated data.

    python validation/scorecard_speed.py [--rows 1000000] [--threads 1]

Each tool runs in a process of its own. Needs optbinning, psutil and an idle machine. Exits 1 if a target is
missed.
"""

import argparse
import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
from scipy.special import expit
from scorecard_peers import optbinning_card, verdict

import scorewright as sw


def simulate(rows, seed=0):
    """Give 24 correlated numbers (skewed, counts, some missing) and 6 categories, all of them predictive."""
    random = np.random.default_rng(seed)
    shared, log_odds, columns = random.normal(size=rows), np.full(rows, -2.6), {}
    for i in range(24):
        z = 0.9 * random.normal(size=rows) + 0.4 * shared
        log_odds += (-1) ** i * (0.45 - 0.014 * i) * (z, np.tanh(z), z.clip(0))[i % 3]
        values = (z, np.exp(z), np.floor(np.exp(z)), np.round(1000 * np.exp(z / 2)))[i % 4]
        columns[f"x{i}"] = np.where(random.random(rows) < 0.05 * (i % 5 == 0), np.nan, values)
    for i, count in enumerate((3, 5, 8, 12, 20, 50)):
        codes = random.integers(count, size=rows)
        log_odds += 0.3 * np.cos(np.arange(count))[codes]
        columns[f"c{i}"] = pd.Series([f"level {level}" for level in range(count)]).array.take(codes)
    return pd.DataFrame(columns), (random.random(rows) < expit(log_odds)).astype(int)


def seconds(work, repeats):
    """Give the median time of some work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def with_peak_memory(work):
    """Give the result of some work, and the most MiB that this process grew by."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        result = work()
    finally:
        done.set()
        watcher.join()
    return result, (max(sizes) - sizes[0]) / 2**20


def measure(tool, rows, threads):
    X, y = simulate(rows)
    cards = []

    def fit(X, y):
        if tool == "optbinning":
            return optbinning_card(X, y, n_jobs=threads)
        return sw.Scorecard(n_jobs=threads).fit(X, y).model_

    def score(X):
        return cards[0].score(X) if tool == "optbinning" else cards[0].predict(X, reasons=0)

    fit(X[:2000], y[:2000])  # imports are not timed
    first, memory = with_peak_memory(lambda: seconds(lambda: cards.append(fit(X, y)), 1))
    one = X[:1]
    figures = {"fit": first, "memory": memory, "score": seconds(lambda: score(X), 3)}
    figures["row"] = seconds(lambda: score(one), 200)
    if tool == "scorewright":
        figures["fingerprint"] = cards[0].fingerprint
        figures["tenth"] = seconds(lambda: fit(X[: rows // 10], y[: rows // 10]), 3)
    return figures


def in_new_process(tool, rows, threads):
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), str(threads))
    command = [sys.executable, __file__, "--only", tool, "--rows", str(rows), "--threads", str(threads)]
    output = subprocess.run(command, env=os.environ | limits, check=True, stdout=subprocess.PIPE, text=True)
    return json.loads(output.stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", metavar="DIR", help="not used: the data is simulated")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--only", choices=["scorewright", "optbinning"], help="print one tool's raw figures")
    arguments = parser.parse_args()
    rows, threads = arguments.rows, arguments.threads
    if arguments.only:
        print(json.dumps(measure(arguments.only, rows, threads)))
        return True
    ours, peer = (in_new_process(tool, rows, threads) for tool in ("scorewright", "optbinning"))
    ratio = {key: peer[key] / max(ours[key], 1e-9) for key in peer}
    print(f"| {rows:,} rows, threads: {threads} | scorewright | optbinning | Ratio |\n|---|---|---|---|")
    for key, label, unit in (
        ("fit", "Fit, s", 1),
        ("memory", "Memory to fit, beyond the data, MiB", 1),
        ("score", "Score every row, s", 1),
        ("row", "Score one row, ms", 1000),
    ):
        print(f"| {label} | {ours[key] * unit:.3g} | {peer[key] * unit:.3g} | {ratio[key]:.1f} |")
    print(f"\nThe model's fingerprint, which no number of threads changes: {ours['fingerprint'][:12]}\n")
    growth = ours["fit"] / ours["tenth"]
    return all(
        [
            verdict("fit at least 10 times as fast", f"{ratio['fit']:.1f}", ratio["fit"] >= 10),
            verdict("in no more memory", f"{ratio['memory']:.1f}", ratio["memory"] >= 1),
            verdict("scores at least 5 times as fast", f"{ratio['score']:.1f}", ratio["score"] >= 5),
            verdict("one row at least 20 times as fast", f"{ratio['row']:.1f}", ratio["row"] >= 20),
            verdict("ten times the rows in at most 12 times the time", f"{growth:.1f}", growth <= 12),
        ]
    )


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
