"""Any supported feeder file as a network. What a file holds tells its format."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.documents import read_file, validated
from app.errors import InvalidError, listed
from app.formats.feeders.assembly import assemble
from app.formats.feeders.background import broken_limits
from app.formats.feeders.draft import Draft
from app.formats.feeders.matpower.case import read_matpower
from app.formats.feeders.opendss.circuit import read_opendss
from app.formats.feeders.options import FeederOptions
from app.formats.feeders.pandapower.net import is_pandapower, read_pandapower
from app.formats.feeders.spreadsheets import read_spreadsheets
from app.formats.files import files_in, has_suffix, is_json, json_of, text_of
from app.formats.tables.archives import File
from app.formats.tables.sheets import sheets_of
from app.grid.network import Network

__all__ = ["Converted", "FeederOptions", "read_feeder", "read_feeder_paths"]

_AS_IT_IS = FeederOptions()
_MATPOWER = re.compile(r"^[ \t]*(function\b.*=|(\w+\.)?(baseMVA|bus|branch)[ \t]*=)", re.MULTILINE)
_OPENDSS = re.compile(r"^[ \t]*(new[ \t]+\S*circuit\.|redirect[ \t]|compile[ \t])", re.I | re.M)
_TELLING_CHARACTERS = 100_000


@dataclass(frozen=True)
class Converted:
    network: Network
    warnings: list[str]


def read_feeder_paths(paths: Sequence[Path], options: FeederOptions = _AS_IT_IS) -> Converted:
    """For the user's own machine: an OpenDSS script is run, and reads the files that it names."""
    files = [file for path in paths for file in files_in(str(path), read_file(path))]
    if [file.name for file in files] == [str(paths[0])] and _is_opendss(files[0]):
        with _sound_numbers():
            return _assembled(read_opendss(paths[0]), options)
    return _read(files, options)


def read_feeder(
    uploads: Sequence[tuple[str, bytes]], options: FeederOptions = _AS_IT_IS
) -> Converted:
    """For names and contents from anywhere: nothing is run, and no other file is opened."""
    return _read([file for name, data in uploads for file in files_in(name, data)], options)


def _read(files: list[File], options: FeederOptions) -> Converted:
    for file in files:
        if _is_opendss(file):
            raise InvalidError(
                f"{file.name} is an OpenDSS script, which is a program. Give its master file, "
                "alone and unpacked, to `feedermarket convert-network`, and upload the JSON"
            )
    whole = [file for file in files if is_json(file) or _is_matpower(file)]
    if whole and len(files) > 1:
        names = listed([file.name for file in files])
        raise InvalidError(f"only bus and line tables come as several files; pick one of {names}")
    with _sound_numbers():
        if not whole:
            sheets = [sheet for file in files for sheet in sheets_of(file, None, None)]
            return _assembled(read_spreadsheets(sheets, options.slack_bus is None), options)
        if not is_json(whole[0]):
            return _assembled(read_matpower(text_of(whole[0])), options)
        document = json_of(whole[0])
        if is_pandapower(document):
            return _assembled(read_pandapower(document), options)
        network = _own_network(whole[0].name, document, options)
        return Converted(network, broken_limits(network))


def _assembled(draft: Draft, options: FeederOptions) -> Converted:
    network = assemble(draft, options)
    return Converted(network, draft.warnings + broken_limits(network))


def _is_matpower(file: File) -> bool:
    return not file.is_workbook and bool(_MATPOWER.search(text_of(file, _TELLING_CHARACTERS)))


def _is_opendss(file: File) -> bool:
    if file.is_workbook or is_json(file):
        return False
    return has_suffix(file, ".dss") or bool(_OPENDSS.search(text_of(file, _TELLING_CHARACTERS)))


def _own_network(name: str, document: Any, options: FeederOptions) -> Network:
    """A network as `PUT` takes it or `GET` returns it, or the one in a case."""
    if isinstance(document, dict):
        document = document.get("network", document)
    if not isinstance(document, dict) or "buses" not in document:
        raise InvalidError(f'{name} is neither a network, with "buses", nor saved by pandapower')
    given = validated(Network, {key: document[key] for key in document if key != "version"})
    if options.slack_bus not in (None, given.slack_bus):
        raise InvalidError("a network in JSON names its own slack_bus; change it there")
    band = options.model_dump(include={"min_voltage_pu", "max_voltage_pu"}, exclude_none=True)
    network = given.model_dump() | band
    network["slack_voltage_pu"] = options.slack_voltage_pu or given.slack_voltage_pu
    for bus in network["buses"]:
        factor = options.generation_factor if bus["background_kw"] < 0 else options.load_factor
        bus["background_kw"] *= factor
        bus["background_kvar"] *= factor
        bus.update(dict.fromkeys(band))
    return validated(Network, network)


@contextmanager
def _sound_numbers() -> Iterator[None]:
    """Each number is checked as it is read. This is for those that only fail together."""
    try:
        yield
    except ArithmeticError:
        raise InvalidError(
            "the feeder's impedances, voltages or taps cancel out or overflow; check their units"
        ) from None
