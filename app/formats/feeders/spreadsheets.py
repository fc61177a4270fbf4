"""A table of buses and a table of lines: two CSV files, or two sheets of a workbook."""

from collections.abc import Sequence
from math import sqrt

from app.errors import InvalidError, quoted
from app.formats.cells import filled, flags, quantities, table_warnings, table_with_any
from app.formats.feeders.draft import LEFT_OUT, Branch, Draft, Draw, Kind, Node
from app.formats.tables import Sheet, Table, find_table
from app.formats.wording import option

_BUS_COLUMNS = {
    "id": ["bus", "bus id", "bus no", "node", "node id"],
    "name": ["bus name", "description"],
    "nominal_kv": ["kv", "vn kv", "un kv", "base kv", "voltage kv", "nominal voltage kv"],
    "nominal_v": ["vn v", "un v", "voltage v", "nominal voltage v"],
    "background_kw": ["load kw", "p kw", "kw"],
    "background_kvar": ["load kvar", "q kvar", "kvar"],
    "background_mw": ["load mw", "p mw"],
    "background_mvar": ["load mvar", "q mvar"],
    "min_voltage_pu": ["min vm pu", "v min pu", "v min"],
    "max_voltage_pu": ["max vm pu", "v max pu", "v max"],
    "slack": ["is slack", "slack bus", "source"],
    "type": ["bus type"],
    "slack_voltage_pu": [],
}
_LINE_COLUMNS = {
    "id": ["line", "line id", "name", "branch", "branch id"],
    "from_bus": ["from", "from node", "bus 1", "parent bus"],
    "to_bus": ["to", "to node", "bus 2"],
    "r_ohm": ["r ohms", "resistance ohm", "resistance ohms"],
    "x_ohm": ["x ohms", "reactance ohm", "reactance ohms"],
    "r_ohm_per_km": ["r ohm km", "r ohms km", "r ohms per km", "r per km", "resistance ohm km"],
    "x_ohm_per_km": ["x ohm km", "x ohms km", "x ohms per km", "x per km", "reactance ohm km"],
    "length_km": [],
    "length_m": [],
    "length_ft": [],
    "length_mi": ["length miles"],
    "limit_kva": ["rating kva", "max kva", "s max kva"],
    "limit_mva": ["rating mva", "max mva", "s max mva"],
    "limit_a": ["rating a", "max i a", "i max a", "ampacity", "ampacity a", "max current a"],
    "limit_ka": ["rating ka", "max i ka", "i max ka"],
    "tap_ratio": ["tap"],
    "parallel": ["circuits"],
    "in_service": ["status", "closed"],
}
_KM_PER = {"length_km": 1, "length_m": 1e-3, "length_ft": 0.0003048, "length_mi": 1.609344}
_HIGHEST_LIKELY_KV = 200
_SLACK_TYPES = {"slack", "source", "swing", "ref"}


def read_spreadsheets(sheets: Sequence[Sheet], needs_slack: bool) -> Draft:
    lines = _line_table(sheets)
    others = [sheet for sheet in sheets if sheet is not lines.sheet]
    if not others:
        raise InvalidError(
            f"{lines.sheet.name} is the table of lines; give the table of buses with it"
        )
    buses = _bus_table(others)

    draft = Draft(may_have_islands=False)
    for warning in table_warnings(buses) + table_warnings(lines):
        draft.warn(warning)
    for sheet in others:
        if sheet is not buses.sheet and any(sheet.rows()):
            draft.warn("only one table of buses and one of lines are read, and not", sheet.name)
    _add_buses(draft, buses)
    _add_lines(draft, lines)
    if needs_slack and not draft.sources:
        _assume_slack(draft, buses)
    return draft


def _bus_table(sheets: Sequence[Sheet]) -> Table:
    choices = [(key, kv) for key in ("id", "name") for kv in ("nominal_kv", "nominal_v")]
    return table_with_any(sheets, _BUS_COLUMNS, *choices)


def _line_table(sheets: Sequence[Sheet]) -> Table:
    try:
        return find_table(sheets, _LINE_COLUMNS, ["from_bus", "to_bus"])
    except InvalidError:
        filled_sheets = [sheet for sheet in sheets if any(sheet.rows())]
        if len(filled_sheets) != 1 or not _lists_buses(filled_sheets):
            raise
    empty = "".join(f"; {sheet.name} is empty" for sheet in sheets if sheet not in filled_sheets)
    raise InvalidError(
        f"{filled_sheets[0].name} is the table of buses; give the table of lines with it, which "
        f'has the columns "from_bus" and "to_bus"{empty}'
    )


def _lists_buses(sheets: Sequence[Sheet]) -> bool:
    try:
        _bus_table(sheets)
    except InvalidError:
        return False
    return True


def _add_buses(draft: Draft, table: Table) -> None:
    if not len(table):
        raise InvalidError(f"{table.sheet.name} lists no bus")
    key = "id" if "id" in table else "name"
    ids = filled(table, key, table.texts(key))
    nodes = map(
        Node,
        filled(table, "nominal_kv", quantities(table, {"nominal_kv": 1, "nominal_v": 1e-3})),
        table.texts("name"),
        table.numbers("min_voltage_pu"),
        table.numbers("max_voltage_pu"),
    )
    kw = quantities(table, {"background_kw": 1, "background_mw": 1000})
    kvar = quantities(table, {"background_kvar": 1, "background_mvar": 1000})
    is_slack, types = flags(table, "slack", default=False), table.texts("type")
    slack_pu = table.numbers("slack_voltage_pu")
    for index, (bus, node) in enumerate(zip(ids, nodes, strict=True)):
        draft.add_bus(bus, node)
        if node.nominal_kv > _HIGHEST_LIKELY_KV:
            draft.warn("nominal_kv looks like volts (400 V is 0.4 kV) at the buses", bus)
        kva = complex(kw[index] or 0, kvar[index] or 0)
        draft.draws.append(Draw(bus, kva, Kind.GENERATION if kva.real < 0 else Kind.LOAD))
        if is_slack[index] or slack_pu[index] or (types[index] or "").lower() in _SLACK_TYPES:
            draft.sources[bus] = slack_pu[index] or 1.0


def _add_lines(draft: Draft, table: Table) -> None:
    starts, ends = (_buses_in(draft, table, column) for column in ("from_bus", "to_bus"))
    lengths_km = quantities(table, _KM_PER)
    r_ohm, x_ohm = (_ohms(table, column, lengths_km) for column in ("r_ohm", "x_ohm"))
    limits_kva = _positive(
        table, "limit_kva", quantities(table, {"limit_kva": 1, "limit_mva": 1e3})
    )
    limits_a = _positive(table, "limit_a", quantities(table, {"limit_a": 1, "limit_ka": 1e3}))
    taps, parallel = (_positive(table, c, table.numbers(c)) for c in ("tap_ratio", "parallel"))
    in_service = flags(table, "in_service", default=True)
    for index, name in enumerate(_line_names(table, starts, ends)):
        if not in_service[index]:
            draft.warn(LEFT_OUT, name)
            draft.may_have_islands = True
            continue
        circuits = parallel[index] or 1
        limits = [limits_kva[index], sqrt(3) * draft.kv(ends[index]) * (limits_a[index] or 0)]
        limit_kva = circuits * min(filter(None, limits), default=0)
        ohm = complex(r_ohm[index], x_ohm[index]) / circuits
        draft.branches.append(
            Branch(name, starts[index], ends[index], ohm, limit_kva, taps[index] or 1.0)
        )


def _line_names(table: Table, starts: list[str], ends: list[str]) -> list[str]:
    names: list[str] = []
    seen = set()
    for index, name in enumerate(table.texts("id")):
        if (key := name or (starts[index], ends[index])) in seen:
            raise InvalidError(
                f"{table.where(index)}: line {quoted(name or '-'.join(key))} is listed twice; "
                "give each line its own id"
            )
        seen.add(key)
        names.append(name or "-".join(key))
    return names


def _buses_in(draft: Draft, table: Table, column: str) -> list[str]:
    aliases = draft.aliases()
    return [
        aliases.bus(text, table.where(index, column))
        for index, text in enumerate(filled(table, column, table.texts(column)))
    ]


def _ohms(table: Table, column: str, lengths_km: list[float | None]) -> list[float]:
    """Row by row, so that a transformer in ohms can stand among cables in ohms per km."""
    ohms = []
    rows = zip(table.numbers(column), table.numbers(f"{column}_per_km"), lengths_km, strict=True)
    for index, (ohm, per_km, length_km) in enumerate(rows):
        if ohm is None and per_km is not None and length_km is not None:
            ohm = per_km * length_km
        if ohm is None:
            raise InvalidError(
                f"{table.where(index)}: the line needs {column}, or {column}_per_km with "
                "length_km or length_m"
            )
        if ohm < 0 and column == "r_ohm":
            raise InvalidError(f"{table.where(index)}: its resistance is negative")
        ohms.append(ohm)
    return ohms


def _positive(table: Table, column: str, numbers: list[float | None]) -> list[float | None]:
    for index, number in enumerate(numbers):
        if number is not None and number <= 0:
            raise InvalidError(f"{table.where(index, column)}: {column} must be above 0, or empty")
    return numbers


def _assume_slack(draft: Draft, table: Table) -> None:
    """Of the buses with the highest voltage, the only one that no line runs to, else the first."""
    highest_kv = max(node.nominal_kv for node in draft.buses.values())
    highest = [bus for bus in draft.buses if draft.kv(bus) == highest_kv]
    fed = {branch.to_bus for branch in draft.branches}
    unfed = [bus for bus in highest if bus not in fed]
    slack = unfed[0] if len(unfed) == 1 else highest[0]
    draft.sources[slack] = 1.0
    draft.warn(
        f"{table.sheet.name} marks no slack bus, so {quoted(slack)} is taken; mark one in a "
        f'column "slack", or name it with {option("slack_bus")}'
    )
