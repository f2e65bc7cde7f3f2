#!/usr/bin/env python3
"""Times the refusal of an input past each stated limit, under a 4 GB cap. usage: limits.py NINES [CASE ...]"""
import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MIB = 1 << 20
RUN = ["run", "m.nines"]
DISK = "device D { var f = false  event e when not f rate 1 / y { f = true } }\n"
TABLE = 'let t = table("t.csv")\nmeasure m = len(t)'


def chain(line, count):
    return "".join(line.format(i, i - 1) + "\n" for i in range(1, count + 1))


def filled(head, piece, tail):
    """Nearly the largest file that is allowed."""
    return head + piece * ((MIB - 100) // len(piece)) + tail


def model(text, *flags, **files):
    return lambda: ([*RUN, *flags], {"m.nines": text(), **{f"{name}.csv": make() for name, make in files.items()}})


def imports(count, body):
    files = {f"i{i}.nines": body.replace("NAME", f"x{i}") for i in range(count)}
    return RUN, {"m.nines": "".join(f'import "{name}"\n' for name in files), **files}


CASES = {
    "file": model(lambda: "# padding\n" * 110_000),
    "longest_list": model(lambda: filled("let x = [", "1,", "nothing]")),
    "longest_sums": model(lambda: filled("let x = [", "1+2*3,", "nothing]")),
    "most_declarations": model(lambda: chain("let a{0}=1", 80_000) + "let x = nothing"),
    "most_statements": model(lambda: filled("var x = 0\nevent e at 1 h {", "x=1 ", "y=1}")),
    "most_errors": model(lambda: filled("", "let = )\n", "")),
    "imported_files": lambda: imports(201, "let NAME = 1"),
    "imported_bytes": lambda: imports(5, filled("let NAME = [", "1,", "1]")),
    "table_bytes": model(lambda: TABLE, t=lambda: "1" * (65 * MIB)),
    "table_cells": model(lambda: TABLE, t=lambda: "1,2,3,4,5\n" * 1_000_001),
    "table_rows": model(lambda: TABLE, t=lambda: "1\n" * 30_000_000),
    "table_row": model(lambda: TABLE, t=lambda: "1," * 30_000_000 + "1"),
    "table_quantities": model(lambda: TABLE, t=lambda: "".join(f"{i} TB\n" for i in range(5_000_001))),
    "nesting": model(lambda: filled("let x = ", "(", "")),
    "nesting_of_names": model(lambda: chain("let a{1} = a{0}", 40_000) + "let a40000 = 1"),
    "nesting_of_blocks": model(lambda: "device D0 {}\n" + chain("device D{0} {{ part x = D{1}() }}", 40)
                               + "part x = D40()"),
    "arguments": model(lambda: "fn f(" + chain("p{0},", 100_000) + ") = 1"),
    "devices": model(lambda: DISK + "part xs[10000001] = D()"),
    "parts": model(lambda: DISK + chain("part x{0} = D()", 20_001)),
    "list": model(lambda: "let x = 0..1e8"),
    "unrolled_list": model(lambda: "measure x = 0..200000"),
    "expression": model(lambda: "var a0 = 1\n" + chain("let a{0} = a{1} + a{1}", 60)),
    "operations": model(lambda: "var a0 = 1\n" + chain("let a{0} = a{1} + a{1}", 18)
                        + chain("event e{0} at 1 h {{ a0 = a18 }}", 100) + "measure m = expected(a0, 2 h)"),
    "steps": model(lambda: "fn f0(x) = x\n" + chain("fn f{0}(x) = f{1}(x) + f{1}(x)", 60) + "let y = f60(1)"),
    "steps_of_sums": model(lambda: "measure x = sum(sum(i * j for j in 0..1e7) for i in 0..1e7)"),
    "instant": model(lambda: "var x = 0\nevent e when x < 2 { x = 1 - x }\nmeasure m = expected(x, 1 h)",
                     "--engine", "simulate"),
    "states": model(lambda: DISK + "part x[30] = D()\nloss when any(all(x[i + j].f for j in 0..<9) for i in 0..<21)\n"
                    "measure m = mttdl()", "--engine", "markov"),
    "sweep": model(lambda: "param a = 1\nparam b = 1\nmeasure m = a * b", "--sweep", "a=1..101", "--sweep", "b=1..100"),
    "row_of_data": lambda: (["fit", "d.csv"], {"d.csv": "hours,failed\n" + "1" * (60 * MIB)}),
    "expansion": lambda: (["fit", "d.gz"], {"d.gz": gzip.compress(b"hours,failed\n" + b"5,1\n" * (100 * MIB))}),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000,) * 2)


def main(nines, *names):
    for name in names or CASES:
        words, files = CASES[name]()
        with tempfile.TemporaryDirectory() as folder:
            for file, content in files.items():
                Path(folder, file).write_bytes(content if isinstance(content, bytes) else content.encode())
            start = time.monotonic()
            done = subprocess.run([os.path.abspath(nines), *words], cwd=folder, preexec_fn=cap, capture_output=True)
            seconds = time.monotonic() - start
        said = next((line for line in done.stderr.decode().splitlines() if line), "")
        print(f"{name:18} {seconds:5.2f} s  exit {done.returncode}  {said[:100]}", flush=True)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
