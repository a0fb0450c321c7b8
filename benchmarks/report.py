"""Results as Markdown tables and as a cactus plot."""

from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import TYPE_CHECKING

from results import Entry, Results, is_ours
from runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Keeps a logarithm defined where a clock is too coarse for a run.
SHORTEST = 1e-4


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def mean_seconds(runs: Iterable[Run]) -> float:
    return geometric_mean(max(run.seconds, SHORTEST) for run in runs)


def seconds_text(seconds: float) -> str:
    return f"{seconds:.3g}" if seconds < 1000 else f"{seconds:.0f}"


def time_text(run: Run | None) -> str:
    if run is None:
        return ""
    return {None: seconds_text(run.seconds), "time": f">{run.seconds:g}"}.get(run.miss, "failed")


def sizes_text(run: Run | None) -> list[str]:
    return ["", ""] if run is None or run.miss else [f"{run.sdd_size:,}", f"{run.vs_size:,}"]


def summary(results: Results) -> str:
    """Each tool's mean, and its ratio to the first tool's on the files that both ran."""
    tools, rows = results.tools(), []
    for tool in tools:
        runs = results.runs_of(tool)
        shared = [entry.runs for entry in results.files.values() if {tool, tools[0]} <= entry.runs.keys()]
        means = [mean_seconds(both[name] for both in shared) for name in (tool, tools[0]) if shared]
        finished = f"{sum(run.miss is None for run in runs)} of {len(runs)}"
        rows.append([tool, finished, seconds_text(mean_seconds(runs)), f"{means[0] / means[1]:,.2f}" if means else ""])
    return table(["Tool", "Finished", "Geometric mean (s)", f"Over {tools[0]}"], rows)


def count_text(entry: Entry) -> str:
    if entry.is_disputed():
        return "**differ**"
    return "agree" if entry.sources() > 1 else "unchecked"


def per_file(results: Results) -> str:
    tools = results.tools()
    ours = list(filter(is_ours, tools))
    header = ["File", "Variables", "Clauses", *(f"{tool} (s)" for tool in tools)]
    header += [f"{size} size, {tool}" for tool in ours for size in ("SDD", "VS")]
    rows = [
        [name, f"{entry.variables:,}", f"{entry.clauses:,}"]
        + [time_text(entry.runs.get(tool)) for tool in tools]
        + [size for tool in ours for size in sizes_text(entry.runs.get(tool))]
        + [count_text(entry)]
        for name, entry in results.files.items()
    ]
    means = [seconds_text(mean_seconds(results.runs_of(tool))) for tool in tools]
    return table([*header, "Counts"], [*rows, ["**Geometric mean**", "", "", *means, *[""] * (2 * len(ours) + 1)]])


def beside_paper(results: Results) -> str:
    """The paper's sizes beside ours. The mean says how many files it covers, since a miss has no size."""
    ratios: dict[str, list[float]] = {tool: [] for tool in results.tools() if is_ours(tool)}
    rows = []
    for name, entry in results.files.items():
        if entry.paper is None:
            continue
        row = [name, f"{entry.paper['sdd_size']:,}", f"{entry.paper['vs_size']:,}"]
        for tool, found in ratios.items():
            run = entry.runs.get(tool)
            ratio = run.vs_size / entry.paper["vs_size"] if run and run.vs_size else None
            found.extend([ratio] if ratio else [])
            row += [*sizes_text(run), f"{ratio:.3f}" if ratio else ""]
        rows.append(row)
    header, means = ["File", "Paper's S", "Paper's V"], ["**Geometric mean**", "", ""]
    for tool, found in ratios.items():
        header += [f"S, {tool}", f"V, {tool}", "V over the paper's"]
        means += ["", "", f"{geometric_mean(found):.3f} ({len(found)} of {len(rows)} files)" if found else ""]
    return table(header, [*rows, means])


def markdown(results: Results) -> str:
    parts = [f"CPU seconds on {results.machine}. A miss counts as the cap of {results.cap:g} s."]
    parts += [summary(results), per_file(results)]
    if any(entry.paper for entry in results.files.values()) and any(map(is_ours, results.tools())):
        parts.append(beside_paper(results))
    return "\n\n".join(parts) + "\n"


def draw_cactus(results: Results, path: Path) -> None:
    # Imported late, so that the library's memory is not there while processes are started and timed.
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for index, tool in enumerate(results.tools()):
        times = sorted(max(run.seconds, SHORTEST) for run in results.runs_of(tool) if run.miss is None)
        style = "os^Dv"[index % 5] + "-"
        axes.plot(range(1, len(times) + 1), times, style, markersize=3, linewidth=1, label=f"{tool} ({len(times)})")
    axes.set(xlabel=f"Files finished, of {len(results.files)}", ylabel="CPU seconds for a file", yscale="log")
    axes.set_xlim(0, len(results.files) + 1)
    axes.set_ylim(top=results.cap)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    save_figure(figure, path)


def save_figure(figure: "Figure", path: Path) -> None:
    import matplotlib

    # Equal results give equal files.
    with matplotlib.rc_context({"svg.hashsalt": path.stem, "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
