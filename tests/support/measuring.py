"""Times whole commands for the benchmarks."""

import shutil
import time

import psutil


def measure(benchmark, zoo, *arguments, rounds):
    """Time a command, and note the peak memory of all its processes together."""
    peaks = []

    def run():
        process, peak = zoo.start(*arguments), 0
        while process.poll() is None:
            peak = max(peak, resident_bytes(process.pid))
            time.sleep(0.02 if peak < 5e8 else 0.1)
        assert process.returncode == 0, process.communicate()
        peaks.append(peak)

    benchmark.pedantic(run, setup=lambda: shutil.rmtree(zoo.out, True), rounds=rounds)
    benchmark.extra_info["peak_mb"] = max(peaks) // 10**6
    print(f"\n{benchmark.name}: peak memory {max(peaks) // 10**6} MB")


def seconds(benchmark, statistic="median"):
    """NaN when the benchmark only runs as a test."""
    return benchmark.stats[statistic] if benchmark.stats else float("nan")


def resident_bytes(pid):
    try:
        parent = psutil.Process(pid)
        return sum(p.memory_info().rss for p in [parent, *parent.children(recursive=True)])
    except psutil.Error:
        return 0
