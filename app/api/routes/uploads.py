"""A network, a tariff, rates and members from the files that their owners have."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field

from app.api.bodies import Upload
from app.api.dependencies import Db, TheCaller, TheMarket, Uploads
from app.api.guard import allow, guarded_router
from app.api.replies import json_reply
from app.billing.rates import RateRange
from app.billing.tariff import Tariff
from app.community.roles import Role
from app.errors import ConflictError, InvalidError, NotFoundError
from app.fields import LARGEST_PRICE, Time
from app.formats.feeders.options import FeederOptions
from app.market import networks, prosumers, rates
from app.market.networks import NO_NETWORK, VersionedNetwork
from app.market.prosumers import Registered
from app.periods import now

router = guarded_router("Uploads")

_DRY_RUN = "Check the file and show what it holds, but store nothing."
DryRun = Annotated[bool, Query(description=_DRY_RUN)]
Tier = Annotated[int | None, Query(ge=1, description="Which tier of a tiered URDB tariff.")]
ExportRate = Annotated[
    float | None,
    Query(ge=-LARGEST_PRICE, le=LARGEST_PRICE, description="Per kWh, in place of the file's."),
]


class NetworkOptions(FeederOptions):
    dry_run: bool = Field(False, description=_DRY_RUN)


class _Uploaded(BaseModel):
    dry_run: bool
    warnings: list[str] = Field(description="What was assumed, changed or left out.")


class UploadedNetwork(_Uploaded):
    network: VersionedNetwork


class UploadedTariff(_Uploaded):
    tariff: Tariff


class UploadedRates(_Uploaded):
    rates: list[RateRange]


class UploadedProsumers(_Uploaded):
    prosumers: list[Registered]


@router.post("/network/upload", response_model=UploadedNetwork)
@allow(Role.DSO, files=True)
def upload_network(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    uploads: Uploads,
    options: Annotated[NetworkOptions, Query()],
) -> Response:
    """pandapower JSON, MATPOWER, a network in JSON, or bus and line tables in CSV or Excel."""
    from app.formats.feeders.reader import read_feeder

    read = read_feeder([(upload.name, upload.read()) for upload in uploads], options)
    network = networks.put_network(db, market, caller, read.network, dry_run=options.dry_run)
    return json_reply(
        UploadedNetwork.model_construct(
            dry_run=options.dry_run, warnings=read.warnings, network=network
        )
    )


@router.post("/tariff/upload", response_model_exclude_none=True)
@allow(Role.DSO, files=True)
def upload_tariff(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    uploads: Uploads,
    valid_from: Annotated[
        Time | None, Query(description="Else the file's, or else the next period's start.")
    ] = None,
    export_rate: ExportRate = None,
    tier: Tier = None,
    dry_run: DryRun = False,
) -> UploadedTariff:
    """A URDB record, or a tariff in JSON, becomes the standing tariff."""
    from app.formats.rates import read_tariff

    upload, next_start = _only(uploads), market.grid.ceil(now())
    read = read_tariff(
        upload.name, upload.read(), valid_from, next_start, export_rate=export_rate, tier=tier
    )
    tariff = rates.put_tariff(db, market, caller, read.tariff, dry_run=dry_run)
    return UploadedTariff(dry_run=dry_run, warnings=read.warnings, tariff=tariff)


@router.post("/rates/upload", response_model=UploadedRates)
@allow(Role.DSO, files=True)
def upload_rates(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    uploads: Uploads,
    start: Annotated[Time | None, Query(description="Leave out what is earlier.")] = None,
    end: Annotated[Time | None, Query(description="Leave out this and what is later.")] = None,
    export_rate: ExportRate = None,
    tier: Tier = None,
    dry_run: DryRun = False,
) -> Response:
    """Rates in CSV, Excel or JSON; or, with `start` and `end`, a tariff's rates for that time."""
    from app.formats.rates import read_rates

    upload, zone = _only(uploads), market.grid.zone
    read = read_rates(
        upload.name, upload.read(), zone, start, end, export_rate=export_rate, tier=tier
    )
    posted = rates.post_rates(db, market, caller, read.rates, dry_run=dry_run)
    return json_reply(UploadedRates(dry_run=dry_run, warnings=read.warnings, rates=posted))


@router.post("/prosumers/upload", response_model=UploadedProsumers)
@allow(files=True)
def upload_prosumers(
    db: Db, market: TheMarket, caller: TheCaller, uploads: Uploads, dry_run: DryRun = False
) -> Response:
    """Members in CSV or Excel, all or nothing. The reply shows each new member's token, once."""
    from app.formats.members import read_members

    upload = _only(uploads)
    try:
        network = networks.get_network(db, market)
    except NotFoundError:
        raise ConflictError(NO_NETWORK) from None
    read = read_members(upload.name, upload.read(), network, market.grid.zone)
    members = prosumers.register_prosumers(db, market, caller, read.members, dry_run=dry_run)
    return json_reply(UploadedProsumers(dry_run=dry_run, warnings=read.warnings, prosumers=members))


def _only(uploads: list[Upload]) -> Upload:
    if len(uploads) != 1:
        raise InvalidError(f"this route takes one file, and {len(uploads)} were sent")
    return uploads[0]
