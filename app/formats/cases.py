"""A file with one period's case: JSON, which may be zipped or gzipped."""

from app.formats.files import document_of, is_json, json_of, only_file
from app.pricing.case import Case

_EXPECTED = 'a case: JSON with "network", "prosumers" and "rates", like examples/case.json'


def read_case(name: str, data: bytes) -> Case:
    file = only_file(name, data, "the case")
    return document_of(Case, json_of(file) if is_json(file) else None, file.name, _EXPECTED)
