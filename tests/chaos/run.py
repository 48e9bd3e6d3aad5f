"""`make chaos`: breaks a cluster under `skerry load`, and checks every reply.

With two copies and one fault at a time, no reply may be wrong, duplicated, hung, incomplete or an
error, except that searches sent to a killed frontend fail. With more faults, replies may be
incomplete, if they name what they lack.
"""

import argparse
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import faults
from corpus import QUERIES
from testbed import PATIENCE, SKERRY, ChaosError, Testbed

from support import network

MOST_ROUNDS = 8
MOST_SECONDS = 1800
MOST_SECONDS_A_FAULT = 180
COLUMNS = ("requests", "incomplete", "wrong", "duplicated", "hung", "errors", "refused")

# One for each frontend: ranked pages, and every hit streamed at once.
LOADS = (
    ("--limit", "10", "--flush-wall-time-ms", "500", "--concurrency", "3"),
    ("--all", "--flush-wall-time-ms", "0", "--concurrency", "2"),
)


def check_answers(bed):
    """`skerry load` takes its answers from the healthy cluster, so those must be right first."""
    for address in bed.addresses:
        with bed.connect(address) as client:
            for query in QUERIES:
                hits = client.search(query, all=True)
                lines = [(h.repo, h.path, x.number, x.text) for h in hits for x in h.lines]
                if sorted(lines) != sorted(bed.corpus.answer(query)):
                    raise ChaosError(f"the healthy cluster's answer to {query!r} is wrong")


def under_load(bed, fault, rng):
    """Counts of what the clients saw during the fault, and their first complaints."""
    bed.heal()
    check_answers(bed)
    loads = {}
    for address, flags in zip(bed.addresses, LOADS, strict=True):
        out = bed.folder / f"load{len(loads)}"
        command = [
            *SKERRY,
            *("load", "--server", address, "--queries", bed.folder / "queries.txt", *flags),
            *("--duration", str(MOST_SECONDS_A_FAULT), "--timeout-ms", "10000"),
            *("--check", "--no-plot", "--out", out),
        ]
        loads[out] = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    for load in loads.values():
        if b"load started" not in (line := load.stderr.readline()):
            raise ChaosError(f"the load did not start: {line.decode().strip()}")
    dead_frontend = fault(bed, rng)
    bed.heal()
    if any(load.poll() is not None for load in loads.values()):
        raise ChaosError("the load ended before the fault did")
    for load in loads.values():
        load.terminate()
    counts, complaints = Counter(), []
    for address, (out, load) in zip(bed.addresses, loads.items(), strict=True):
        load.communicate(timeout=PATIENCE)
        report = out.with_suffix(".json")
        (figures,) = json.loads(report.read_text())["runs"]
        report.unlink()
        if address == dead_frontend:
            if not figures["errors"]:
                raise ChaosError("no search failed on the killed frontend, so it proved nothing")
            figures["requests"] -= figures["errors"]
            figures["errors"] = 0
            if not any(figures[column] for column in COLUMNS[1:]):
                figures["problems"] = []
        counts.update({column: figures[column] for column in COLUMNS})
        complaints += figures["problems"]
    return counts, complaints


def show(name, counts, complaints=()):
    print(f"{name:18}", *(f"{counts[column]:>10}" for column in COLUMNS), flush=True)
    for complaint in complaints[:3]:
        print("   ", complaint, flush=True)


def campaign(bed, rng, names, searches):
    """Returns the promises that were broken."""
    (bed.folder / "queries.txt").write_text("\n".join(QUERIES))
    show("fault", {column: column for column in COLUMNS})
    single = [name for name in names if name in faults.ONE_AT_A_TIME]
    total, broken = Counter(), []
    for _ in range(MOST_ROUNDS if single else 0):
        for name in single:
            counts, complaints = under_load(bed, faults.ONE_AT_A_TIME[name], rng)
            show(name, counts, complaints)
            broken += [f"{name}: {counts[c]} {c}" for c in COLUMNS[1:] if counts[c]]
            if name != "none":
                total.update(counts)
        if broken or total["requests"] >= searches:
            break
    if single:
        show("one at a time", total)
        if total["requests"] < searches and not broken:
            broken.append(f"only {total['requests']} of {searches} searches were made")
    if "several" in names:
        counts, complaints = under_load(bed, faults.several_at_once, rng)
        show("several", counts, complaints)
        broken += [f"several: {counts[c]} {c}" for c in COLUMNS[2:] if counts[c]]
        if not counts["incomplete"]:
            broken.append("several: no reply was short, so the faults proved nothing")
    logs = sorted(bed.folder.glob("*.log"))
    return broken + [
        f"{log.name} has a traceback" for log in logs if "Traceback" in log.read_text()
    ]


def give_up(number, _frame):
    raise ChaosError(f"stopped by {signal.Signals(number).name}")


def main():
    every = [*faults.ONE_AT_A_TIME, "several"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--searches", type=int, default=10_000, help="the least under one fault")
    parser.add_argument("--fault", action="append", choices=every, help="only this; may repeat")
    parser.add_argument("--seed", type=int, default=1, help="picks the corpus and the victims")
    parser.add_argument("--workers", type=int, default=2, help="of each server and frontend")
    arguments = parser.parse_args()
    if arguments.workers < 2:
        if faults.OF_WORKERS.keys() & (arguments.fault or ()):
            parser.error("a fault of workers needs --workers 2 or more")
        every = [name for name in every if name not in faults.OF_WORKERS]
    if not network.is_inside():
        if obstacle := network.obstacle() or (not shutil.which("nft") and "nft is not installed"):
            sys.exit(f"chaos: {obstacle}")
        os.execvp("unshare", network.sandboxed(sys.executable, *sys.argv))
    for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, give_up)
    signal.alarm(MOST_SECONDS)
    folder = Path(tempfile.mkdtemp(prefix="skerry-chaos-"))
    try:
        bed = Testbed(folder, arguments.seed, arguments.workers)
        rng = random.Random(arguments.seed)
        broken = campaign(bed, rng, arguments.fault or every, arguments.searches)
    except (ChaosError, subprocess.SubprocessError) as error:
        broken = [str(error)]
    if broken:
        sys.exit("\n".join([*(f"FAILED {line}" for line in broken), f"The logs are in {folder}"]))
    for machine in bed.frontends + bed.servers:
        machine.kill()
    shutil.rmtree(folder)
    print("Every promise held.")


if __name__ == "__main__":
    main()
