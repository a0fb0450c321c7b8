"""The report of race.py: a row for each file, and the figures that sum them up."""

from collections.abc import Iterator
from statistics import geometric_mean

from report import count_text, table, time_text
from results import Entry, Results
from runs import Run

COMPILE, COUNT, PROJECT, THREADS = "vssdd", "vssdd --count", "vssdd --project", "vssdd --threads 2"
BASELINE = "baseline"
# The count over no variables says only whether there is a model.
SOLVE = "vssdd solving"
COUNTERS = ("tididi-cnf count", "ganak")
TRACKS = ("mc", "wmc", "pmc", "pwmc")
SHORT_CAP = 10.0
# Below this, times mostly measure how a process starts.
FLOOR_SECONDS = 0.05
ROUTE_FLOOR = 0.1
LONG_SECONDS = 2.0
# Small diagrams differ by large factors that matter to nobody.
LARGE_ELEMENTS = 10_000
OVERSIZED = 4

Files = dict[str, Entry]
Pairs = dict[str, tuple[Run, Run]]


def is_long(entry: Entry) -> bool:
    run = entry.runs.get(COMPILE)
    return run is not None and run.miss is None and run.seconds > LONG_SECONDS


def pairs(files: Files, ours: str, theirs: str) -> Pairs:
    both = {name: entry.runs for name, entry in files.items() if {ours, theirs} <= entry.runs.keys()}
    return {name: (runs[ours], runs[theirs]) for name, runs in both.items()}


def finishes(files: Files, tool: str) -> int:
    return sum(tool in entry.runs and not entry.runs[tool].miss for entry in files.values())


def finished(files: Files, *tools: str) -> str:
    ran = {tool: sum(tool in entry.runs for entry in files.values()) for tool in tools}
    return ", ".join(f"{tool} {finishes(files, tool)} of {count}" for tool, count in ran.items() if count)


def late(files: Files, *tools: str) -> Files:
    """Those that one of the tools finishes, but only after the short cap."""
    runs = {name: [entry.runs[tool] for tool in tools if tool in entry.runs] for name, entry in files.items()}
    return {name: files[name] for name in files if any(not run.miss and run.seconds > SHORT_CAP for run in runs[name])}


def mean_text(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.2f} times, over {len(ratios)} files" if ratios else ""


def speed_up(both: Pairs) -> str:
    either = [(ours, theirs) for ours, theirs in both.values() if not (ours.miss and theirs.miss)]
    return mean_text([max(theirs.seconds, FLOOR_SECONDS) / max(ours.seconds, FLOOR_SECONDS) for ours, theirs in either])


def size_ratios(both: Pairs) -> dict[str, float]:
    """Of large diagrams, our SDD size over tididi-cnf's pairs."""
    return {
        name: ours.sdd_size / theirs.sdd_size
        for name, (ours, theirs) in both.items()
        if ours.sdd_size and theirs.sdd_size and ours.sdd_size > LARGE_ELEMENTS
    }


def figures(tracks: dict[str, Files]) -> Iterator[list[str]]:
    plain, compilers, counters = tracks.get("mc", {}), (COMPILE, "tididi-cnf", "d4", BASELINE), (COUNT, *COUNTERS)
    yield ["Compiled", finished(plain, *compilers)]
    yield [f"Compiled, of those that take one over {SHORT_CAP:g} s", finished(late(plain, *compilers), *compilers)]
    for peer in compilers[1:]:
        yield [f"Speed-up in compiling over {peer}", speed_up(pairs(plain, COMPILE, peer))]

    if ratios := size_ratios(pairs(plain, COMPILE, "tididi-cnf")):
        oversized = ", ".join(f"{name} ({ratio:.1f})" for name, ratio in ratios.items() if ratio > OVERSIZED)
        title = f"Diagrams above {LARGE_ELEMENTS:,} elements and {OVERSIZED} times tididi-cnf's"
        yield [title, oversized or f"none; at most {max(ratios.values()):.1f} times"]
    earlier = pairs(plain, COMPILE, BASELINE).values()
    sizes = [ours.vs_size / theirs.vs_size for ours, theirs in earlier if ours.vs_size and theirs.vs_size]
    yield ["VS size over the baseline's", mean_text(sizes)]

    for track, files in tracks.items():
        yield [f"Counted, {track}", finished(files, *counters, PROJECT)]
        yield [
            f"Counted, {track}, of those that take one over {SHORT_CAP:g} s",
            finished(late(files, *counters), *counters),
        ]
        for peer in COUNTERS:
            yield [f"Speed-up in counting over {peer}, {track}", speed_up(pairs(files, COUNT, peer))]
    ours = sum(finishes(files, COUNT) for files in tracks.values())
    theirs = sum(max(finishes(files, peer) for peer in COUNTERS) for files in tracks.values())
    yield ["Counted on all tracks", f"vssdd {ours}, the better peer of each {theirs}" if ours and theirs else ""]

    both = pairs(plain, COUNT, COMPILE).values()
    ratios_to_compiling = [max(a.seconds, ROUTE_FLOOR) / max(b.seconds, ROUTE_FLOOR) for a, b in both if not b.miss]
    worst = f"; at most {max(ratios_to_compiling):.2f}" if ratios_to_compiling else ""
    yield ["Time of counting over that of compiling", mean_text(ratios_to_compiling) + worst]

    yield ["Solved", finished(plain, SOLVE, "cadical")]
    yield ["Speed-up in solving over cadical", speed_up(pairs(plain, SOLVE, "cadical"))]

    threaded = pairs({name: entry for name, entry in plain.items() if is_long(entry)}, COMPILE, THREADS).values()
    gains = [(one.wall_seconds or one.seconds) / (two.wall_seconds or two.seconds) for one, two in threaded]
    yield [f"Speed-up on 2 threads by the wall clock, where 1 takes over {LONG_SECONDS:g} s", mean_text(gains)]

    verdicts = [count_text(entry) for files in tracks.values() for entry in files.values() if entry.logarithms()]
    yield ["Counts", ", ".join(f"{verdicts.count(word)} {word}" for word in ["agree", "**differ**", "unchecked"])]


def per_file(results: Results, files: Files) -> str:
    tools = [tool for tool in results.tools() if any(tool in entry.runs for entry in files.values())]
    sized = [tool for tool in (COMPILE, PROJECT, "tididi-cnf") if tool in tools]

    def size_text(run: Run | None) -> str:
        return f"{run.sdd_size:,}" if run and run.sdd_size is not None else ""

    rows = [
        [
            name,
            *(time_text(entry.runs.get(tool)) for tool in tools),
            *(size_text(entry.runs.get(tool)) for tool in sized),
            count_text(entry),
        ]
        for name, entry in files.items()
    ]
    return table(["File", *(f"{tool} (s)" for tool in tools), *(f"Size, {tool}" for tool in sized), "Counts"], rows)


def markdown(results: Results) -> str:
    ran = {name: entry for name, entry in results.files.items() if entry.runs}
    tracks = {track: {name: entry for name, entry in ran.items() if entry.track == track} for track in TRACKS}
    tracks = {track: files for track, files in tracks.items() if files}
    parts = [f"CPU seconds on {results.machine}. A miss counts as the cap of {results.cap:g} s."]
    parts += [per_file(results, files) for files in tracks.values()]
    parts.append(table(["Figure", "Value"], (row for row in figures(tracks) if row[1])))
    return "\n\n".join(parts) + "\n"
