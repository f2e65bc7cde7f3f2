#!/usr/bin/env python3
"""Times the simulation engine, as whole processes. usage: bench.py NINES [SECTION ...]

answers    seconds to 1% for the models of tests/hard, and for a sweep
baseline   how many times sooner than hand-written C++ (baseline.cpp) one thread reaches the same precision
threads    two threads against one
rare       seconds to a given precision for losses that plain sampling never sees
twins      library models beside the same written by hand
shapes     library models of other shapes, with all passes and without some
scale      time and memory for farms of growing size
start      time to load, compile and answer a small model
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

HERE = Path(__file__).resolve().parent
MODELS = HERE.parent / "models"
EXAMPLES = HERE.parents[1] / "examples"
PLAIN = ["--sampling", "plain", "--threads", "1"]
REPEATS = 3


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


def best_of(command: list[object], repeats: int = REPEATS) -> Run:
    runs = []
    for _ in range(repeats):
        start = time.monotonic()
        with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        runs.append(Run(time.monotonic() - start, usage.ru_maxrss / 1000, output))
    return min(runs, key=lambda run: run.seconds)


def simulate(nines: str, model: Path, *flags: object, repeats: int = REPEATS) -> Run:
    return best_of([nines, "run", model, "--engine", "simulate", "--format", "json", *flags], repeats)


def first_measure(run: Run) -> tuple[float, float]:
    measure = next(iter(json.loads(run.output)["runs"][0]["measures"].values()))
    return measure["value"], (measure["high"] - measure["low"]) / 2


def has_cpu(nines: str, cpu: str) -> bool:
    command = [nines, "run", MODELS / "wide_code.nines", *PLAIN, "--missions", "1", "--cpu", cpu]
    return subprocess.run(command, capture_output=True).returncode == 0


def answers(nines: str) -> None:
    times = sorted((simulate(nines, model, repeats=1).seconds, model.stem) for model in (HERE.parent / "hard").glob("*.nines"))
    for share in (0.1, 0.5, 0.9, 1):
        seconds, name = times[round(share * (len(times) - 1))]
        print(f"{share:4.0%} of {len(times)} models within {seconds:5.2f} s ({name})")
    raid6 = EXAMPLES / "raid6.nines"
    print(f"raid6 {simulate(nines, raid6).seconds:.2f} s")
    print(f"raid6 at 12 widths {simulate(nines, raid6, '--sweep', 'width=4..15').seconds:.2f} s")


def twins(nines: str) -> None:
    like_ours = ("--set", "life=xin_idema", "--set", "rebuild=5.76 h")
    for name, twin, settings in (("latent_defects", "elerath/group", ()), ("declustered_farm", "xin/farm", like_ours)):
        flags = ("--measure", "n=losses(6 y)")
        costs = [microseconds_a_mission(nines, MODELS / f"{name}.nines", *flags)]
        costs.append(microseconds_a_mission(nines, EXAMPLES / f"studies/{twin}.nines", *flags, *settings))
        print(f"{name:18} {costs[0]:6.2f} microseconds a mission by hand, {costs[1]:6.2f} with the library")


def baseline(nines: str) -> None:
    cases = {
        "latent_defects": (2_000_000, []),
        "wide_code": (30_000_000, ["--set", "data=7", "--set", "parity=1"]),
        "declustered_farm": (40_000, []),
    }
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "baseline"
        best_of(["g++", "-std=c++20", "-O3", "-march=native", HERE / "baseline.cpp", "-o", program], 1)
        for name, (missions, flags) in cases.items():
            theirs = best_of([program, name, missions], 1)
            their_value, their_half = map(float, theirs.output.split())
            for cpu in filter(lambda cpu: has_cpu(nines, cpu), ["avx512", "avx2", "baseline"]):
                ours = simulate(nines, MODELS / f"{name}.nines", *PLAIN, "--missions", missions, "--cpu", cpu, *flags)
                value, half = first_measure(ours)
                assert abs(value - their_value) <= 2 * (half**2 + their_half**2) ** 0.5, f"{value} is not {their_value}"
                ratio = theirs.seconds * their_half**2 / (ours.seconds * half**2)
                print(f"{name:18} {cpu:9} {ours.seconds:6.2f} s against {theirs.seconds:5.2f} s {ratio:6.1f}x")


def threads(nines: str) -> None:
    flags = ["--sampling", "plain", "--missions", 10_000_000, "--threads"]
    one, two = (simulate(nines, MODELS / "latent_defects.nines", *flags, count).seconds for count in (1, 2))
    print(f"latent_defects     {one:.2f} s on one thread, {two:.2f} s on two {one / two:6.2f}x")


def rare(nines: str) -> None:
    for data, parity, precision in [(17, 3, "1%"), (10, 4, "1%"), (10, 6, "5%")]:
        flags = ["--set", f"data={data}", "--set", f"parity={parity}", "--precision", precision]
        run = simulate(nines, MODELS / "wide_code.nines", *flags)
        print(f"{data}+{parity} to {precision}: {first_measure(run)[0]:.3g} losses in {run.seconds:.2f} s")


def microseconds_a_mission(nines: str, model: Path, *flags: str) -> float:
    def seconds(missions: int) -> float:
        return simulate(nines, model, *PLAIN, "--missions", missions, *flags, repeats=3).seconds

    start, missions = seconds(1), 10_000
    while (spent := seconds(missions) - start) < 0.25:
        missions *= 5
    return 1e6 * spent / missions


def shapes(nines: str) -> None:
    passes = ["tables", "cycles", "cutoff", "lanes", "refill"]
    print(f"{'microseconds a mission':24}{'all':>8}" + "".join(f"{'-' + name:>10}" for name in passes))
    for model in sorted((HERE / "shapes").glob("*.nines")):
        costs = [microseconds_a_mission(nines, model, "--disable-pass", name) for name in passes]
        print(f"{model.stem:24}{microseconds_a_mission(nines, model):8.2f}" + "".join(f"{cost:10.2f}" for cost in costs))


def scale(nines: str) -> None:
    questions = {"with its loss rule": "n=losses(6 y)", "without": "n=average(count(disks.failed), 6 y)"}
    for title, question in questions.items():
        farm = [MODELS / "declustered_farm.nines", *PLAIN, "--measure", question, "--set"]
        for size in (10_000, 100_000, 1_000_000):
            missions = 60_000_000 // size
            start = simulate(nines, *farm, f"size={size}", "--missions", 1)
            run = simulate(nines, *farm, f"size={size}", "--missions", missions + 1, repeats=2)
            each = 1e3 * (run.seconds - start.seconds) / missions
            print(f"{title:18} {size:9,} disks {each:8.3f} ms a mission, {start.seconds:.2f} s to the first, {run.megabytes:4.0f} MB")


def start(nines: str) -> None:
    for model in [MODELS / "latent_defects.nines", *sorted((HERE / "shapes").glob("*.nines"))]:
        run = simulate(nines, model, *PLAIN, "--missions", 1, repeats=5)
        print(f"{model.stem:18} {1e3 * run.seconds:4.0f} ms {run.megabytes:4.0f} MB")


SECTIONS: dict[str, Callable[[str], None]] = {f.__name__: f for f in (answers, rare, baseline, threads, twins, shapes, scale, start)}


def main(nines: str, *sections: str) -> None:
    for name in sections or SECTIONS:
        print(f"== {name}", flush=True)
        SECTIONS[name](nines)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(SECTIONS):
        sys.exit(__doc__)
    main(*sys.argv[1:])
