"""Which bus is the slack, and which buses it feeds."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from app.errors import InvalidError, listed, quoted
from app.formats.feeders.draft import Branch, Draft, Kind
from app.formats.wording import option

Neighbours = Mapping[str, list[str]]


def keep_supplied(draft: Draft, chosen_slack: str | None) -> str:
    """Leave in the draft only what the slack bus feeds, and return that bus."""
    neighbours: defaultdict[str, list[str]] = defaultdict(list)
    for branch in draft.branches:
        neighbours[branch.from_bus].append(branch.to_bus)
        neighbours[branch.to_bus].append(branch.from_bus)
    if chosen_slack is None:
        slack, supplied = _fed_by_sources(draft, neighbours)
    else:
        slack = draft.aliases().bus(chosen_slack, "slack_bus")
        supplied = _fed_through(draft, neighbours, slack)
    if draft.may_have_islands:
        _leave_out_others(draft, slack, supplied)
    return slack


def _fed_by_sources(draft: Draft, neighbours: Neighbours) -> tuple[str, set[str]]:
    if not draft.sources:
        raise InvalidError(
            f"the file has no source in service; name the slack bus with {option('slack_bus')}"
        )
    supplied: set[str] = set()
    for source in draft.sources:
        reached = _reach([source], neighbours)
        if sum(bus in draft.sources for bus in reached) > 1:
            rivals = [draft.label(bus) for bus in draft.sources if bus in reached]
            raise InvalidError(
                f"the sources at the buses {listed(rivals)} feed the same wires, and a feeder has "
                f"only one; open a line between them, or pick one with {option('slack_bus')}"
            )
        supplied |= reached
    slack, *others = draft.sources
    for source in others:
        _hang_from_slack(draft, slack, source)
    return slack, supplied


def _hang_from_slack(draft: Draft, slack: str, source: str) -> None:
    """A line without impedance holds a second source at its own voltage, whatever flows."""
    tap_ratio = draft.sources[source] / draft.sources[slack]
    draft.branches.append(Branch(f"source-{source}", slack, source, 0j, tap_ratio=tap_ratio))
    draft.buses[source] = draft.buses[source]._replace(needs_band=False)
    draft.warn(
        f"the file holds separate feeders; to keep only one, name its source with "
        f"{option('slack_bus')}. These sources were joined to {quoted(draft.label(slack))} by "
        "lines without impedance",
        draft.label(source),
    )


def _fed_through(draft: Draft, neighbours: Neighbours, slack: str) -> set[str]:
    if slack not in draft.sources:
        draft.may_have_islands |= bool(draft.sources)
        upstream = _reach(draft.sources, neighbours, avoiding={slack})
        return _reach([slack], neighbours, avoiding=upstream)
    supplied = _reach([slack], neighbours)
    for source in draft.sources:
        if source != slack and source in supplied:
            draft.warn("a feeder has one source, so those at these buses are off", source)
    return supplied


def _reach(
    starts: Iterable[str], neighbours: Neighbours, avoiding: Collection[str] = ()
) -> set[str]:
    reached = set(starts)
    pending = list(reached)
    while pending:
        for bus in neighbours[pending.pop()]:
            if bus not in reached and bus not in avoiding:
                reached.add(bus)
                pending.append(bus)
    return reached


def _leave_out_others(draft: Draft, slack: str, supplied: set[str]) -> None:
    others = [draft.label(bus) for bus in draft.buses if bus not in supplied]
    if others:
        loads = (draw for draw in draft.draws if draw.kind is Kind.LOAD)
        lost_kw = sum(draw.kva.real for draw in loads if draw.bus not in supplied)
        draft.warn(
            f"buses that {quoted(draft.label(slack))} does not feed are left out"
            + (f", with {lost_kw:,.6g} kW of load" if lost_kw else ""),
            *others,
        )
    draft.buses = {bus: node for bus, node in draft.buses.items() if bus in supplied}
    draft.branches = [b for b in draft.branches if {b.from_bus, b.to_bus} <= supplied]
    draft.draws = [draw for draw in draft.draws if draw.bus in supplied]
    draft.held_voltages = {bus: pu for bus, pu in draft.held_voltages.items() if bus in supplied}
