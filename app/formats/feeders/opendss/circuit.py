"""An OpenDSS circuit, solved by its own engine, as a balanced feeder."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import sqrt
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

from app.errors import InvalidError, quoted
from app.formats.feeders.draft import FIXED_SHUNT, LEFT_OUT, Branch, Draft, Draw, Kind, Node
from app.formats.feeders.opendss.branches import (
    PHASE_NODES,
    Part,
    add_series,
    add_transformer,
    closed_phases,
    complex_array,
)
from app.formats.feeders.opendss.script import Script

_GENERATORS = {"generator", "pvsystem", "storage"}
_LOADS = {"load", "indmach012"}
_PASSIVE = {"line", "reactor", "capacitor"}
_OBSERVERS = {"monitor", "energymeter", "sensor", "fuse", "relay", "recloser", "swtcontrol"}
_NEGLIGIBLE_DROP_PU = 2e-4
_MOST_NEUTRAL_PU = 0.8


def read_opendss(path: Path) -> Draft:
    draft = Draft()
    with _engine() as engine:
        script = Script(engine, draft)
        script.run(path)
        if not engine.Basic.NumCircuits():
            raise InvalidError(f"{path.name} defines no circuit; give the master file")
        _solve(engine, script)
        _add_buses(draft, engine)
        for part in _parts(draft, engine):
            _add_part(draft, engine, part)
    _fold_jumpers(draft)
    return draft


@contextmanager
def _engine() -> Iterator[Any]:
    try:
        import opendssdirect
    except ImportError:
        raise InvalidError(
            "reading OpenDSS needs the opendss extra. In feedermarket's source folder, run: "
            "pip install '.[opendss]' (or, anywhere: pip install opendssdirect.py)"
        ) from None
    opendssdirect.Basic.AllowChangeDir(False)
    engine = opendssdirect.NewContext()
    engine.Basic.AllowDOScmd(False)
    engine.Basic.AllowEditor(False)
    engine.Basic.AllowForms(False)
    with TemporaryDirectory() as reports:
        engine.Basic.DataPath(reports)
        try:
            yield engine
        except engine.DSSException as error:
            raise InvalidError(f"OpenDSS: {' '.join(str(error).split())}") from None
        finally:
            engine.Basic.ClearAll()


def _solve(engine: Any, script: Script) -> None:
    engine.Text.Command("MakeBusList")
    bases_kv = {_nominal_kv(engine) for _ in _each_bus(engine)}
    if 0 in bases_kv:
        engine.Settings.VoltageBases(sorted(bases_kv - {0} or _rated_kv(engine)))
        engine.Text.Command("CalcVoltageBases")
    engine.Solution.Convergence(min(engine.Solution.Convergence(), 1e-6))
    script.solve()
    if not engine.Solution.Converged():
        raise InvalidError("OpenDSS finds no solution of the circuit's power flow; check its loads")


def _rated_kv(engine: Any) -> set[float]:
    """The voltage levels of a script that names none, from its source and transformers."""
    levels = {source.BasekV() for source in engine.Vsources}
    for transformer in engine.Transformers:
        for number in range(1, transformer.NumWindings() + 1):
            transformer.Wdg(number)
            is_to_neutral = engine.CktElement.NumPhases() == 1 and not transformer.IsDelta()
            kv = transformer.kV() * (sqrt(3) if is_to_neutral else 1)
            if all(abs(kv / level - 1) > 0.08 for level in levels):
                levels.add(kv)
    return levels


def _each_bus(engine: Any) -> Iterator[str]:
    for number, bus in enumerate(engine.Circuit.AllBusNames()):
        engine.Circuit.SetActiveBusi(number)
        yield bus


def _nominal_kv(engine: Any) -> float:
    return float(f"{engine.Bus.kVBase() * sqrt(3):.6g}")


def _add_buses(draft: Draft, engine: Any) -> None:
    band_pu = engine.Settings.NormVminpu(), engine.Settings.NormVmaxpu()
    widest = (0.0, "")
    for bus in _each_bus(engine):
        draft.add_bus(bus, Node(_nominal_kv(engine), None, *band_pu))
        phases_pu = _phase_voltages_pu(engine, bus)
        draft.solved_voltages_pu[bus] = fmean(phases_pu)
        widest = max(widest, (max(phases_pu) - min(phases_pu), bus))
    if widest[0] > 1e-3:
        draft.warn(
            "the circuit is unbalanced, and the model has one voltage for each bus: the phases of "
            f"bus {quoted(widest[1])} are {widest[0]:.3f} pu apart, so leave room in the band"
        )


def _phase_voltages_pu(engine: Any, bus: str) -> list[float]:
    phases_pu = []
    for node, voltage_pu in zip(engine.Bus.Nodes(), engine.Bus.puVmagAngle()[::2], strict=True):
        if node in PHASE_NODES:
            phases_pu.append(voltage_pu)
        elif voltage_pu > _MOST_NEUTRAL_PU:
            raise InvalidError(
                f"bus {quoted(bus)} has a live conductor on node {node}; put phases on the nodes "
                "1 to 3, and give each circuit its own buses"
            )
    return phases_pu or [0]


def _parts(draft: Draft, engine: Any) -> Iterator[Part]:
    """Each element that is switched on, while it is the engine's active one."""
    for name in engine.Circuit.AllElementNames():
        engine.Circuit.SetActiveElement(name)
        if engine.CktElement.Enabled():
            yield Part(
                name, [bus.partition(".")[0].lower() for bus in engine.CktElement.BusNames()]
            )
        else:
            draft.warn(LEFT_OUT, name)


def _add_part(draft: Draft, engine: Any, part: Part) -> None:
    kind, element = part.name.partition(".")[0].lower(), engine.CktElement
    if kind in _OBSERVERS:
        return
    if kind == "regcontrol":
        draft.warn("a regulator keeps the tap that it has at the file's own load", part.name)
    elif kind.endswith(("control", "controller", "dispatcher")):
        draft.warn("a control acts once, at the file's own load, and then stays so", part.name)
    elif kind == "vsource":
        _add_source(draft, engine, part)
    elif kind in _LOADS | _GENERATORS:
        role = Kind.LOAD if kind in _LOADS else Kind.GENERATION
        draft.draws.append(Draw(part.buses[0], _drawn_kva(element), role))
    elif kind in _PASSIVE and len(set(part.buses)) == 1:
        draft.warn(FIXED_SHUNT, part.name)
        if voltage_pu := draft.solved_voltages_pu[part.buses[0]]:
            draft.add_shunt(part.buses[0], _drawn_kva(element) / voltage_pu**2)
    elif kind in _PASSIVE or (kind == "transformer" and len(part.buses) <= 3):
        _add_branch(draft, engine, part)
    else:
        raise InvalidError(f"{quoted(part.name)} has no counterpart in a radial feeder; disable it")


def _add_branch(draft: Draft, engine: Any, part: Part) -> None:
    if not (phases := closed_phases(engine.CktElement)):
        draft.warn(LEFT_OUT, part.name)
    elif _is_transformer(part.name):
        add_transformer(draft, engine, part)
    else:
        add_series(draft, engine.CktElement, part, phases)


def _add_source(draft: Draft, engine: Any, part: Part) -> None:
    """A source whose impedance matters gets a bus of its own, behind that impedance."""
    engine.Vsources.Name(part.name.partition(".")[2])
    bus = part.buses[0]
    rated_kv = engine.Vsources.BasekV() * (sqrt(3) if engine.Vsources.Phases() == 1 else 1)
    voltage_pu = float(f"{engine.Vsources.PU() * rated_kv / draft.kv(bus):.6g}")
    if abs(voltage_pu - draft.solved_voltages_pu[bus]) < _NEGLIGIBLE_DROP_PU:
        draft.sources[bus] = voltage_pu
        return
    ohm = complex(*(float(engine.Properties.Value(name)) for name in ("r1", "x1")))
    draft.add_bus(part.name, Node(draft.kv(bus)))
    draft.sources[part.name] = voltage_pu
    draft.branches.append(Branch(part.name, part.name, bus, ohm * 3 / engine.Vsources.Phases()))
    draft.warn("the source's impedance becomes a line from a new slack bus", part.name)


def _fold_jumpers(draft: Draft) -> None:
    """Regulators on only some phases have wires across the others, which are no way around them."""
    bundles: dict[frozenset[str], list[Branch]] = {}
    for branch in draft.branches:
        bundles.setdefault(frozenset((branch.from_bus, branch.to_bus)), []).append(branch)
    draft.branches = []
    for bundle in bundles.values():
        regulators = [branch for branch in bundle if _is_transformer(branch.name)]
        if 0 < len(regulators) < len(bundle):
            name, from_bus, to_bus, *_ = regulators[0]
            from_pu, to_pu = (draft.solved_voltages_pu[bus] or 1 for bus in (from_bus, to_bus))
            draft.branches.append(Branch(name, from_bus, to_bus, 0j, tap_ratio=to_pu / from_pu))
            draft.warn(
                "transformers with a line across them become one fixed tap, with no rating",
                " + ".join(branch.name for branch in bundle),
            )
        else:
            draft.branches += bundle


def _is_transformer(name: str) -> bool:
    return name.lower().startswith("transformer.")


def _drawn_kva(element: Any) -> complex:
    return complex(complex_array(element.Powers()).sum())
