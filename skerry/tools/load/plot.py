"""The picture from which an operator picks a flush time. Needs matplotlib."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from skerry.tools.load.report import Figures

# Points often coincide, so shapes tell them apart as well as colours, and a legend names them.
_MARKERS = "osD^vPX<>"


def draw(rows: Sequence[Figures], title: str, path: Path) -> None:
    """Plots the quality of the first page against its delay, for each flush time."""
    figure = Figure(figsize=(10, 4.6), dpi=130, layout="constrained")
    figure.suptitle(title)
    overlap, exact = figure.subplots(1, 2, sharex=True, sharey=True)
    overlap.set_title("Share of the true top 10 among the first 10 files", fontsize="medium")
    exact.set_title("Share of first batches that were exact", fontsize="medium")
    for index, row in enumerate(sorted(rows, key=lambda row: row.flush_wall_time_ms)):
        for axes, share in ((overlap, row.top10_overlap), (exact, row.exact_share)):
            if share is None or row.first_p50 is None or row.first_p95 is None:
                continue
            axes.plot(
                [row.first_p50, row.first_p95],
                [share, share],
                color=f"C{index}",
                marker=_MARKERS[index % len(_MARKERS)],
                markevery=[1],
                markersize=8,
                alpha=0.8,
                label=f"{row.flush_wall_time_ms} ms",
            )
    for axes in (overlap, exact):
        axes.set(xscale="log", ylim=(-0.04, 1.04))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.3)
    # At least a factor of four across, so that noise does not look like a difference.
    least, most = exact.get_xlim()
    exact.set_xlim(least / 2, most * 2)
    figure.supxlabel(
        "Time to the first result in ms, from the median to the 95th percentile (marker)."
        " Up and left is better.",
        fontsize="medium",
    )
    handles, labels = exact.get_legend_handles_labels()
    figure.legend(handles, labels, title="Flush time", loc="outside right center")
    figure.savefig(path)
