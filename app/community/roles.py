"""Who is asking, and what that lets them touch."""

from dataclasses import dataclass
from enum import StrEnum

from app.errors import ForbiddenError, quoted


class Role(StrEnum):
    OPERATOR = "operator"
    DSO = "dso"
    PROSUMER = "prosumer"
    VIEWER = "viewer"


@dataclass(frozen=True)
class Caller:
    """The holder of a token. A host's token has no market: it is an operator in all of them."""

    token_id: str
    role: Role
    market_key: int | None = None
    prosumer: str | None = None

    @property
    def is_host(self) -> bool:
        return self.market_key is None

    @property
    def sees_the_grid(self) -> bool:
        """A bus is often one home, so its net, flow and voltage are not for the neighbours."""
        return self.role in (Role.OPERATOR, Role.DSO)

    def require_own(self, prosumer: str) -> None:
        """A member acts only for itself."""
        if self.role is Role.PROSUMER and prosumer != self.prosumer:
            raise ForbiddenError(
                f"this token is for prosumer {quoted(self.prosumer)}, not {quoted(prosumer)}"
            )

    def own_or(self, prosumer: str | None) -> str | None:
        """A list's filter by member: for a member, always itself."""
        if prosumer is None:
            return self.prosumer
        self.require_own(prosumer)
        return prosumer
