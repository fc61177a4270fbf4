"""MATPOWER's tables, which are in MW and in per unit of `baseMVA`."""

from collections.abc import Iterator

from app.errors import InvalidError
from app.formats.feeders.draft import (
    FIXED_SHUNT,
    LARGEST_NUMBER,
    LEFT_OUT,
    Branch,
    Draft,
    Draw,
    Kind,
    Node,
)
from app.formats.feeders.matpower.script import BUS_TYPES, COLUMNS, Case

Row = dict[str, float]

_MAY_BE_INFINITE = {"QMAX", "QMIN", "PMAX", "PMIN", "RATE_A", "RATE_B", "RATE_C", "VMAX", "MBASE"}


def read_matpower(text: str) -> Draft:
    case = Case(text)
    base = case.field("baseMVA")
    if base is None or base.size != 1 or not 0 < base.item() < LARGEST_NUMBER:
        raise InvalidError("a MATPOWER case needs a baseMVA above 0")
    if (dc_lines := case.field("dcline")) is not None and dc_lines.size:
        raise InvalidError("a dcline has no counterpart in a radial AC feeder; remove that table")

    draft = Draft()
    bus_types: dict[str, float] = {}
    names = iter(case.bus_names)
    for row in _rows(case, "bus"):
        bus_types[_bus(row["BUS_I"])] = row["BUS_TYPE"]
        _add_bus(draft, row, next(names, "").strip() or None)
    for row in _rows(case, "gen"):
        bus = _known_bus(bus_types, row["GEN_BUS"], "a generator")
        _add_generator(draft, row, bus, bus_types[bus])
    for row in _rows(case, "branch"):
        from_bus, to_bus = (_known_bus(bus_types, row[e], "a branch") for e in ("F_BUS", "T_BUS"))
        _add_branch(draft, row, from_bus, to_bus, base.item())
    return draft


def _rows(case: Case, table: str) -> Iterator[Row]:
    matrix, columns = case.field(table), COLUMNS[table]
    if matrix is None:
        raise InvalidError(f"the case has no {table} table")
    if matrix.size and matrix.shape[1] < len(columns):
        raise InvalidError(
            f"the {table} table has {matrix.shape[1]} columns, and needs {len(columns)}: "
            + " ".join(columns)
        )
    for number, values in enumerate(matrix, start=1):
        row = dict(zip(columns, values.tolist(), strict=False))
        for column, value in row.items():
            if not abs(value) < LARGEST_NUMBER and column not in _MAY_BE_INFINITE:
                raise InvalidError(f"{table} table, row {number}: {column} is not a finite number")
        yield row


def _bus(number: float) -> str:
    return f"{number:.15g}"


def _known_bus(bus_types: dict[str, float], number: float, owner: str) -> str:
    if (bus := _bus(number)) not in bus_types:
        raise InvalidError(f"{owner} is at bus {bus}, which is not in the bus table")
    return bus


def _add_bus(draft: Draft, row: Row, name: str | None) -> None:
    bus, bus_type = _bus(row["BUS_I"]), row["BUS_TYPE"]
    if bus_type == BUS_TYPES["NONE"]:
        draft.warn(LEFT_OUT, f"bus {bus}")
        return
    if not row["BASE_KV"]:
        draft.warn("baseKV is 0, so 1 kV is assumed, which changes no result in per unit", bus)
    node = Node(row["BASE_KV"] or 1.0, name if name and name.isprintable() else None)
    if 0 < row["VMIN"] < row["VMAX"] <= 2:
        node = node._replace(min_voltage_pu=row["VMIN"], max_voltage_pu=row["VMAX"])
    elif bus_type != BUS_TYPES["REF"]:
        draft.warn("Vmin and Vmax are no usable band, and are ignored at the buses", bus)
    draft.add_bus(bus, node)
    if bus_type == BUS_TYPES["REF"]:
        draft.sources[bus] = row["VM"]
    draft.draws.append(Draw(bus, 1000 * complex(row["PD"], row["QD"]), Kind.LOAD))
    if row["GS"] or row["BS"]:
        draft.warn(FIXED_SHUNT, f"bus {bus}")
        draft.add_shunt(bus, 1000 * complex(row["GS"], -row["BS"]))


def _add_generator(draft: Draft, row: Row, bus: str, bus_type: float) -> None:
    if row["GEN_STATUS"] <= 0 or bus not in draft.buses:
        draft.warn(LEFT_OUT, f"generator at bus {bus}")
    elif bus_type == BUS_TYPES["REF"]:
        draft.sources[bus] = row["VG"]
    else:
        draft.draws.append(Draw(bus, -1000 * complex(row["PG"], row["QG"]), Kind.GENERATION))
        if bus_type == BUS_TYPES["PV"]:
            draft.held_voltages[bus] = row["VG"]


def _add_branch(draft: Draft, row: Row, from_bus: str, to_bus: str, base_mva: float) -> None:
    name = f"{from_bus}-{to_bus}"
    if row["BR_STATUS"] <= 0 or not {from_bus, to_bus} <= draft.buses.keys():
        draft.warn(LEFT_OUT, name)
        return
    tap_ratio = 1 / (row["TAP"] or 1)  # MATPOWER's is the from side's voltage over the to side's
    ohm = complex(row["BR_R"], row["BR_X"]) * draft.kv(to_bus) ** 2 / base_mva
    draft.branches.append(Branch(name, from_bus, to_bus, ohm, 1000 * row["RATE_A"], tap_ratio))
    half_charging_kva = -1j * row["BR_B"] / 2 * 1000 * base_mva
    draft.add_shunt(from_bus, half_charging_kva * tap_ratio**2)
    draft.add_shunt(to_bus, half_charging_kva)
