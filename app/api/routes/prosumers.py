"""Members."""

from fastapi import Response

from app.api.changes import changes_to, given
from app.api.dependencies import Db, PathId, TheCaller, TheMarket, ThePaging
from app.api.guard import allow, guarded_router
from app.api.replies import json_reply
from app.community.members import Prosumer
from app.community.roles import Role
from app.market import prosumers
from app.market.prosumers import Registered
from app.paging import Page

router = guarded_router("Prosumers")

ProsumerChanges = changes_to(Prosumer)


@router.post("/prosumers", status_code=201, responses={200: {"model": Registered}})
@allow()
def register_prosumer(
    db: Db, market: TheMarket, caller: TheCaller, member: Prosumer, response: Response
) -> Registered:
    """The same member again is answered with 200, and no token."""
    [registered] = prosumers.register_prosumers(db, market, caller, [member])
    response.status_code = 201 if registered.token else 200
    return registered


@router.get("/prosumers", response_model=Page[Prosumer])
@allow()
def list_prosumers(db: Db, market: TheMarket, paging: ThePaging) -> Response:
    return json_reply(prosumers.list_prosumers(db, market, paging))


@router.get("/prosumers/{prosumer}")
@allow(Role.PROSUMER)
def get_prosumer(db: Db, market: TheMarket, prosumer: PathId) -> Prosumer:
    return prosumers.get_prosumer(db, market, prosumer)


@router.patch("/prosumers/{prosumer}")
@allow()
def change_prosumer(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    prosumer: PathId,
    changes: ProsumerChanges,  # type: ignore[valid-type]
) -> Prosumer:
    """Periods that are cleared keep the bus and the share that they were cleared with."""
    return prosumers.change_prosumer(db, market, caller, prosumer, given(changes))


@router.delete("/prosumers/{prosumer}", status_code=204)
@allow()
def remove_prosumer(db: Db, market: TheMarket, caller: TheCaller, prosumer: PathId) -> None:
    """It leaves after the last clearing and its last reading. With no history, it is erased."""
    prosumers.remove_prosumer(db, market, caller, prosumer)
