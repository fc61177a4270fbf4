"""Reading a meter file of any format into batches of readings."""

from collections.abc import Container, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import IO

import numpy as np

from app.billing.readings import ReadingBatch
from app.errors import InvalidError, listed, quoted
from app.formats.meters.atom import is_markup
from app.formats.meters.green_button import read_green_button
from app.formats.meters.job import Job, NoReadingsError, Source
from app.formats.meters.nem12 import is_nem, read_nem12
from app.formats.meters.options import Direction, MeterOptions
from app.formats.meters.pairing import Pairing
from app.formats.meters.records import RECORD
from app.formats.meters.report import Understood, Warnings
from app.formats.meters.series import NO_METER, Collector, Intervals
from app.formats.meters.tabular.meaning import meaning_of
from app.formats.meters.tabular.sheet_reader import read_sheet
from app.formats.tables import Sheet, words
from app.formats.tables.archives import File, unpack_all
from app.formats.tables.sheets import sheets_of
from app.formats.tables.text import find_encoding, known_encoding
from app.spool import Records, Spool, open_spool

_MOST_NAMES_SHOWN = 20


class MeterFile:
    """A file that has been read once. `understood` and `warnings` are whole after `batches`."""

    def __init__(self, name: str, sources: list[Source], job: Job, spool: Spool) -> None:
        self._name, self._sources, self._job, self._spool = name, sources, job, spool
        numbers = {source.understood.source: n for n, source in enumerate(sources)}
        channels = [channel for _, channel in job.collector.series]
        self._source_of = np.array([numbers[channel.source] for channel in channels])
        for channel in dict.fromkeys(channels):
            understood = sources[numbers[channel.source]].understood
            names = (
                understood.import_column
                if channel.direction == "import"
                else understood.export_column
            )
            if channel.name not in names and len(names) < _MOST_NAMES_SHOWN:
                names.append(channel.name)
            understood.units = sorted({*understood.units, channel.unit})
        self.meters = self._chosen_meters()

    @property
    def understood(self) -> list[Understood]:
        return [source.understood for source in self._sources]

    @property
    def warnings(self) -> list[str]:
        return self._job.warnings.messages()

    def batches(self) -> Iterator[ReadingBatch]:
        """The readings, by meter and then by time. A meter's are all in one batch."""
        collector, options = self._job.collector, self._job.options
        chosen = set(self.meters)
        is_chosen = np.array([meter in chosen for meter, _ in collector.series])
        names = [self._member(meter) for meter in collector.meters]
        pairing = Pairing(collector, names, self._job.warnings, empty_is_zero=options.empty_is_zero)
        count = 0
        for records in self._spool.groups():
            records = records if is_chosen.all() else records[is_chosen[records["series"]]]
            if len(records) and len(intervals := self._intervals(records)):
                batch = pairing.readings(intervals)
                count += len(batch)
                yield batch
        if not count:
            raise InvalidError("; ".join([f"{self._name} has no whole reading", *self.warnings]))

    def _intervals(self, records: Records) -> Intervals:
        if len(self._sources) == 1:
            return self._sources[0].intervals(records)
        source = self._source_of[records["series"]]
        parts = [self._sources[n].intervals(records[source == n]) for n in np.unique(source)]
        return Intervals.joined(parts)

    def _member(self, meter: str) -> str:
        prosumer = self._job.options.prosumer
        return prosumer if prosumer and (meter == NO_METER or len(self.meters) == 1) else meter

    def _chosen_meters(self) -> list[str]:
        options, meters = self._job.options, list(self._job.collector.meters)
        if options.meter is not None:
            if options.meter not in meters:
                raise InvalidError(
                    f"{self._name} has no meter {quoted(options.meter)}; it has {listed(meters)}"
                )
            return [options.meter]
        if NO_METER in meters and not options.prosumer:
            raise InvalidError(f"{self._name} has no meter number; name its member with `prosumer`")
        if options.prosumer and len(meters) > 1 and NO_METER not in meters:
            self._job.warnings.add(
                f"`prosumer` was not used, since {self._name} holds the meters {listed(meters)}; "
                "choose one with `meter`"
            )
        return meters


def read_meter_file(
    source: bytes | IO[bytes], name: str, options: MeterOptions
) -> AbstractContextManager[MeterFile]:
    """CSV, a workbook, NEM12 or Green Button, or an archive of any of them."""
    return read_meter_files([File.of(source, name)], options)


@contextmanager
def read_meter_files(
    files: Sequence[File], options: MeterOptions, known_meters: Container[str] = ()
) -> Iterator[MeterFile]:
    """Several files as one, so that a meter's import may be in one and its export in another.

    Where a file gives its meter several numbers, one of `known_meters` is preferred.
    """
    name = files[0].name if len(files) == 1 else "the upload"
    with open_spool(RECORD) as spool:
        job = Job(options, known_meters, Collector(spool), Warnings())
        parts = _parts(_named_apart(unpack_all(files)), options)
        yield MeterFile(name, _read_parts(parts, name, job), job, spool)


def _named_apart(files: list[File]) -> list[File]:
    """A series knows its file by name."""
    if len({file.name for file in files}) == len(files):
        return files
    return [replace(file, name=f"{file.name} ({n})") for n, file in enumerate(files, start=1)]


def _parts(files: list[File], options: MeterOptions) -> list[Sheet | File]:
    """The sheets and the XML files that are to be read."""
    parts: list[Sheet | File] = []
    separator = "\t" if options.separator == "tab" else options.separator
    for file in files:
        if not file.is_workbook and is_markup(file, _encoding(file, options)):
            parts.append(file)
        else:
            parts += sheets_of(file, options.encoding, separator)
    if options.sheet is None:
        return parts
    chosen = [part for part in parts if words(_title(part)) == words(options.sheet)]
    if not chosen:
        titles = listed([_title(part) for part in parts])
        raise InvalidError(f"there is no sheet {quoted(options.sheet)}; there are {titles}")
    return chosen


def _read_parts(parts: list[Sheet | File], name: str, job: Job) -> list[Source]:
    directions = [meaning_of(_title(part)).direction for part in parts]
    is_paired = {"import", "export"} <= set(directions)  # alone, "Export" is just a download
    sources: list[Source] = []
    passed_over: list[NoReadingsError] = []
    for part, direction in zip(parts, directions, strict=True):
        try:
            sources.append(_read_part(part, job, direction if is_paired else None))
        except NoReadingsError as error:
            passed_over.append(error)
    if not job.collector.series:
        causes = "; ".join(map(str, passed_over[:3]))
        raise InvalidError(causes or f"{name} has no readings of import or export")
    job.warnings.count(
        "parts that were passed over", len(passed_over), lambda n: str(passed_over[n])
    )
    return sources


def _read_part(part: Sheet | File, job: Job, direction: Direction | None) -> Source:
    if isinstance(part, File):
        return read_green_button(part, _encoding(part, job.options), job)
    return read_nem12(part, job) if is_nem(part) else read_sheet(part, job, direction)


def _title(part: Sheet | File) -> str:
    return part.name if isinstance(part, File) else part.title


def _encoding(file: File, options: MeterOptions) -> str:
    return known_encoding(options.encoding) if options.encoding else find_encoding(file)[0]
