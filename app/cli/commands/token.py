from typing import Annotated

from typer import Option

from app.cli.console import print_json
from app.cli.database import DATABASE_HELP, migrated_database
from app.cli.options import validated_options
from app.errors import InvalidError, quoted

EPILOG = DATABASE_HELP


def run(
    role: Annotated[
        str, Option(help="A host's token is an operator in every market.")
    ] = "operator",
    name: Annotated[str | None, Option(help="What the token is for.")] = None,
    expires_at: Annotated[
        str | None, Option(metavar="TIME", help="A time like 2027-01-01T00:00:00Z.")
    ] = None,
    show: Annotated[bool, Option("--list", help="List the host's tokens instead.")] = False,
    revoke: Annotated[str | None, Option(metavar="ID", help="Revoke one instead.")] = None,
) -> None:
    """Make a host's token, which can open markets, and print it."""
    from app.market import tokens
    from app.paging import LARGEST_LIMIT, Paging

    if role.lower() != "operator":
        raise InvalidError(
            f"--role: a host's token is an operator, not {quoted(role)}; "
            "the other roles belong to one market: POST /v1/markets/{market}/tokens"
        )
    request = validated_options(
        tokens.TokenRequest, {"role": "operator", "name": name, "expires_at": expires_at}
    )
    with migrated_database(may_create=revoke is None and not show) as db:
        if revoke is not None:
            tokens.revoke_host_token(db, revoke)
        elif show:
            print_json(tokens.list_tokens(db, None, None, Paging(LARGEST_LIMIT)).model_dump())
        else:
            print(tokens.issue_host_token(db, request).token)
