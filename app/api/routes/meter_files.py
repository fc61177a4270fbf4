"""Uploading meter files."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from fastapi import Query
from pydantic import Field

from app.api.dependencies import Db, TheCaller, TheMarket, Uploads
from app.api.guard import allow, guarded_router
from app.community.roles import Role
from app.errors import InvalidError, quoted
from app.formats.meters import MeterOptions, Understood, read_meter_files
from app.formats.tables.archives import File
from app.market.meter_numbers import members_by_number
from app.market.readings import StoredReadings, store_readings

router = guarded_router("Readings")


class ReadingsOptions(MeterOptions):
    dry_run: bool = Field(False, description="Check and report everything, and store nothing.")
    force: bool = Field(False, description="Accept readings above a member's `connection_kw`.")
    split_evenly: bool = Field(False, description="Spread an interval over the periods it spans.")


class UploadedReadings(StoredReadings):
    understood: list[Understood]


@router.post("/readings/upload")
@allow(Role.DSO, files=True)
def upload_readings(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    uploads: Uploads,
    options: Annotated[ReadingsOptions, Query()],
) -> UploadedReadings:
    """CSV, Excel, NEM12 or Green Button, zipped or not; all or nothing.

    A meter's number finds its member through `meter_id`. Times are on the market's clock unless
    the file or `timezone` says otherwise.
    """
    options = options.model_copy(update={"timezone": options.timezone or market.timezone})
    members = members_by_number(db, market)
    files = [File(upload.name, upload.file) for upload in uploads]
    with read_meter_files(files, options, known_meters=members) as meter_file:
        is_named = options.prosumer is not None and len(meter_file.meters) == 1
        if is_named:
            _require_own_meter(meter_file.meters, options.prosumer, members)
        stored = store_readings(
            db,
            market,
            caller,
            meter_file.batches(),
            force=options.force,
            split_evenly=options.split_evenly,
            dry_run=options.dry_run,
            by_meter=not is_named,
            skip_partial=True,
        )
    reply = dict(stored) | {"warnings": meter_file.warnings + stored.warnings}
    return UploadedReadings(**reply, understood=meter_file.understood)


def _require_own_meter(
    meters: Sequence[str], prosumer: str | None, members: Mapping[str, str]
) -> None:
    [meter] = meters
    if members.get(meter, prosumer) != prosumer:
        raise InvalidError(
            f"the file's meter {quoted(meter)} belongs to {quoted(members[meter])}, "
            f"not to {quoted(prosumer)}; leave `prosumer` out"
        )
