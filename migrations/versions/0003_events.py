"""The events that streams announce."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

MOMENT = sa.BigInteger()  # seconds since 1970


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.String(length=16), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("round", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_events_market_key")),
        sa.PrimaryKeyConstraint("market_key", "id", name=op.f("pk_events")),
    )
