"""docs/openapi.json is the API as released. `make openapi` writes it, if nothing has broken."""

import pytest

from tests.api.compatibility import breaking_changes
from tests.api.snapshot import current, released

PROSUMERS = "/v1/markets/{market}/prosumers"


def operation_ids(document):
    return [each["operationId"] for path in document["paths"].values() for each in path.values()]


def test_programs_written_against_the_released_api_keep_working():
    assert list(breaking_changes(released(), current())) == []


def test_the_snapshot_has_every_operation_once():
    assert sorted(operation_ids(released())) == sorted(set(operation_ids(current()))), (
        "make openapi"
    )


def fields(document, schema):
    return document["components"]["schemas"][schema]["properties"]


@pytest.mark.parametrize(
    ("change", "breakage"),
    [
        (lambda api: api["paths"][PROSUMERS].pop("post"), f"POST {PROSUMERS} is gone"),
        (lambda api: api["paths"][PROSUMERS]["get"]["parameters"].pop(), "cursor is gone"),
        (lambda api: api["paths"]["/v1/me"]["get"]["x-roles"].pop(), "closed to the viewer"),
        (lambda api: fields(api, "Registered").pop("token"), "token is gone"),
        (
            lambda api: fields(api, "BusPrice")["price"].update(type="string"),
            "price changed its type",
        ),
        (lambda api: fields(api, "BusPrice")["status"]["enum"].append("new"), "changed its values"),
        (
            lambda api: fields(api, "MarketTerms")["period_minutes"]["enum"].pop(),
            "changed its values",
        ),
        (lambda api: fields(api, "Bid")["prices"].update(maxItems=64), "changed its maxItems"),
        (
            lambda api: api["components"]["schemas"]["TokenRequest"]["required"].append("name"),
            "name is now required",
        ),
    ],
)
def test_a_breaking_change_is_caught(change, breakage):
    changed = released()
    change(changed)
    assert any(breakage in found for found in breaking_changes(released(), changed))


def test_an_addition_breaks_nothing():
    changed = released()
    fields(changed, "Bid")["note"] = fields(changed, "BusPrice")["note"] = {"type": "string"}
    assert list(breaking_changes(released(), changed)) == []
