"""Meter files: CSV and workbooks in the layouts that portals export, NEM12 and Green Button."""

from app.formats.meters.options import MeterOptions
from app.formats.meters.reader import MeterFile, read_meter_file, read_meter_files
from app.formats.meters.report import Understood

__all__ = ["MeterFile", "MeterOptions", "Understood", "read_meter_file", "read_meter_files"]
