"""Runs models through the built command and compares them with values found another way."""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from command import NINES, ROOT

Values = float | list[float]


@dataclass
class Case:
    """`model` is a path from the root, or the text of a model, to which `import std` is added.

    `expect` names measures, in hours and bytes; a key that is not a name is asked as an expression.
    A value may be off by the relative `tolerance`, plus `margin`, plus its interval's width if simulated.
    """

    title: str
    model: str
    expect: dict[str, Values]
    settings: list[str] = field(default_factory=list)
    tolerance: float = 2e-6
    margin: float = 0
    precision: float | None = None  # None: it must be solved, not simulated
    engine: str = "auto"  # if there is a precision


def listed(values: Values) -> list[float]:
    return values if isinstance(values, list) else [values]


def run(case: Case, model: Path) -> dict[str, dict[str, Any]]:
    """The command's answer for each key of `expect`."""
    command = [NINES, "run", str(model), "--format", "json", "--threads", "1"]
    command += ["--engine", case.engine, "--precision", str(case.precision)] if case.precision else ["--engine", "markov"]
    for setting in case.settings:
        command += ["--set", setting]
    names = {key: key for key in case.expect}
    if not all(key.isidentifier() for key in case.expect):
        names = {key: f"asked{i}" for i, key in enumerate(case.expect)}
        for key, name in names.items():
            command += ["--measure", f"{name}={key}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"exit {done.returncode}\n{done.stdout}{done.stderr}")
    measures = json.loads(done.stdout)["runs"][0]["measures"]
    return {key: measures[name] for key, name in names.items()}


def faults(case: Case, scratch: Path) -> list[str]:
    model = ROOT / case.model
    if not case.model.endswith(".nines"):
        model = scratch / "model.nines"
        model.write_text("import std\n" + textwrap.dedent(case.model))
    try:
        answers = run(case, model)
    except RuntimeError as error:
        return [str(error)]
    found = []
    for key, expected in case.expect.items():
        columns = [listed(answers[key][column]) for column in ("value", "low", "high")]
        for want, value, low, high in zip(listed(expected), *columns, strict=True):
            allowed = case.tolerance * abs(want) + case.margin + (high - low if case.precision else 0)
            if not abs(value - want) <= allowed:
                found.append(f"{key}: {value:.9g}, expected {want:.9g} within {allowed:.2g}")
    return found


def main(cases: list[Case]) -> None:
    """Runs the cases whose title holds the first argument, or all."""
    chosen = [case for case in cases if "".join(sys.argv[1:2]) in case.title]
    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for case in chosen:
            before = os.times().children_user
            found = faults(case, Path(scratch))
            seconds = os.times().children_user - before
            print(f"{'FAIL' if found else 'ok  '} {seconds:5.1f} s  {case.title}", flush=True)
            for fault in found:
                print(textwrap.indent(fault, "    "))
            failed += bool(found)
    sys.exit(1 if failed or not chosen else 0)
