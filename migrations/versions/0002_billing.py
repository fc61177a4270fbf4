"""Readings, settlements and statements."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

MOMENT = sa.BigInteger()  # seconds since 1970


def upgrade() -> None:
    op.create_table(
        "readings",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("prosumer_key", sa.Integer(), nullable=False),
        sa.Column("import_mwh", sa.BigInteger(), nullable=False),
        sa.Column("export_mwh", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("market_key", "start", "prosumer_key", name=op.f("pk_readings")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "closings",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("month", sa.String(length=7), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_closings_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "month", name=op.f("pk_closings")),
    )
    op.create_table(
        "metered_periods",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("readings", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_metered_periods_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_metered_periods")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "revenue_readings",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("import_kwh", sa.Double(), nullable=False),
        sa.Column("export_kwh", sa.Double(), nullable=False),
        sa.Column("non_member_kwh", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_revenue_readings_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_revenue_readings")),
    )
    op.create_table(
        "settled_periods",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("billed_version", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_settled_periods_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_settled_periods")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "settlement_lines",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_settlement_lines_market_key")
        ),
        sa.PrimaryKeyConstraint(
            "market_key", "block", "start", "version", name=op.f("pk_settlement_lines")
        ),
    )
    op.create_table(
        "settlement_queue",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("waiting", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_settlement_queue_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_settlement_queue")),
    )
    op.create_index(
        op.f("ix_settlement_queue_market_key_waiting_start"),
        "settlement_queue",
        ["market_key", "waiting", "start"],
        unique=False,
    )
    op.create_table(
        "settlements",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("end", MOMENT, nullable=False),
        sa.Column("settled_at", MOMENT, nullable=False),
        sa.Column("changed", sa.JSON(), nullable=False),
        sa.Column("allocation_rule", sa.String(length=16), nullable=False),
        sa.Column("import_rate", sa.Double(), nullable=False),
        sa.Column("export_rate", sa.Double(), nullable=False),
        sa.Column("nem_rate", sa.Double(), nullable=False),
        sa.Column("net_kwh", sa.Double(), nullable=False),
        sa.Column("community_kwh", sa.Double(), nullable=False),
        sa.Column("revenue_net_kwh", sa.Double(), nullable=True),
        sa.Column("nem_bill", sa.Text(), nullable=False),
        sa.Column("losses", sa.Text(), nullable=False),
        sa.Column("payments", sa.Text(), nullable=False),
        sa.Column("balance", sa.Text(), nullable=False),
        sa.Column("members", sa.Integer(), nullable=False),
        sa.Column("estimated", sa.Integer(), nullable=False),
        sa.Column("readings_digest", sa.String(length=64), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_settlements_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", "version", name=op.f("pk_settlements")),
    )
    op.create_table(
        "issued_statements",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("month", sa.String(length=7), nullable=False),
        sa.Column("prosumer_key", sa.Integer(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_issued_statements_market_key")
        ),
        sa.ForeignKeyConstraint(
            ["prosumer_key"], ["prosumers.key"], name=op.f("fk_issued_statements_prosumer_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "number", name=op.f("pk_issued_statements")),
        sa.UniqueConstraint(
            "prosumer_key", "month", name=op.f("uq_issued_statements_prosumer_key_month")
        ),
    )
