"""The tables of servers under load: throughput, memory and overload."""

from bench.report.markdown import ABSENT, Results, megabytes, number, ratio, table
from bench.stages.overload import ENDINGS

_SERVERS = {
    "skerry": "Skerry",
    "one-worker": "Skerry, one worker",
    "separate": "Two separate servers of one worker",
    "cluster": "Skerry, 2 servers",
    "zoekt": "Zoekt",
}
_MIXES = {"all": "All", "heavy": "`regex` and `scan`"}


def throughput(results: Results) -> str:
    def rate(name: str) -> float | None:
        per_second: float | None = results["throughput"].get(name, {}).get("per_second")
        return per_second

    memory = results["memory"]
    rows = [
        [
            label,
            number(rate(name)),
            number(rate(f"{name}-http")),
            *(number(ratio(rate(name), rate(other))) for other in ("separate", "zoekt")),
            *(
                megabytes(memory[name][when]) if name in memory else ABSENT
                for when in ("start_bytes", "loaded_bytes")
            ),
        ]
        for name, label in _SERVERS.items()
        if rate(name) or name in memory
    ]
    rates = ["Searches/s, gRPC", "HTTP", "gRPC / separate", "gRPC / Zoekt"]
    return table(["", *rates, "Memory at start", "After load"], rows)


def overload(results: Results) -> str:
    rows = []
    for name, label in _MIXES.items():
        if not (mix := results["overload"].get(name)):
            continue
        for kind, title in (("burst", "Burst"), ("overload", "5 times capacity")):
            run = mix[kind]
            shares = [run[end] / run["requests"] for end in ENDINGS]
            rows.append(
                [
                    label,
                    title,
                    number(mix["capacity"]),
                    f"{run['requests']:,}",
                    *(f"{share:.1%}" for share in shares),
                    number(run["complete_ms"]),
                    number(run["refused_ms"]),
                ]
            )
    header = ["Queries", "Load", "Capacity, searches/s", "Sent", "Complete", "Incomplete"]
    return table(
        [*header, "Refused", "Failed", "Complete after, ms", "Refused after"], rows, texts=2
    )
