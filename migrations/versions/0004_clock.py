"""The clock, and the totals for monitoring."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

MOMENT = sa.BigInteger()  # seconds since 1970


def upgrade() -> None:
    op.create_table(
        "claims",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("duty", sa.String(length=16), nullable=False),
        sa.Column("holder", sa.String(length=16), nullable=False),
        sa.Column("held_until", MOMENT, nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_claims_market_key")),
        sa.PrimaryKeyConstraint("market_key", "duty", name=op.f("pk_claims")),
    )
    op.create_table(
        "running_totals",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(length=64), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_running_totals_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "name", name=op.f("pk_running_totals")),
    )
    op.create_table(
        "timetables",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("next_start", MOMENT, nullable=False),
        sa.Column("due_at", MOMENT, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_timetables_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", name=op.f("pk_timetables")),
    )
    op.create_table(
        "unpriced_periods",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("end", MOMENT, nullable=False),
        sa.Column("due_at", MOMENT, nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_unpriced_periods_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_unpriced_periods")),
    )
    op.create_index(
        op.f("ix_unpriced_periods_due_at_market_key_end"),
        "unpriced_periods",
        ["due_at", "market_key", "end"],
        unique=False,
    )
    op.add_column("bids", sa.Column("placed_at", MOMENT, nullable=False, server_default="0"))
