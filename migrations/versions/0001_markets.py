"""Markets, their set-up, bids and clearings."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.BigInteger()  # seconds since 1970
NAME = sa.String(64).with_variant(sa.String(64, collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "markets",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("terms", sa.Text(), nullable=False),
        sa.Column("scheduled_at", MOMENT, nullable=True),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_markets")),
        sa.UniqueConstraint("id", name=op.f("uq_markets_id")),
    )
    op.create_table(
        "replies",
        sa.Column("token_id", NAME, nullable=False),
        sa.Column("key", sa.String(length=255), nullable=False),
        sa.Column("request_hash", sa.LargeBinary(), nullable=False),
        sa.Column("claimed_at", MOMENT, nullable=False),
        sa.Column("status", sa.Integer(), nullable=True),
        sa.Column("body", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("token_id", "key", name=op.f("pk_replies")),
    )
    op.create_index(op.f("ix_replies_claimed_at"), "replies", ["claimed_at"], unique=False)
    op.create_table(
        "snapshots",
        sa.Column("digest", sa.String(length=64), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_snapshots")),
    )
    op.create_table(
        "audit",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("token_id", NAME, nullable=False),
        sa.Column("role", sa.String(length=16), nullable=False),
        sa.Column("action", sa.String(length=64), nullable=False),
        sa.Column("subject", sa.Text(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_audit_market_key")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_audit")),
    )
    op.create_index(op.f("ix_audit_market_key_id"), "audit", ["market_key", "id"], unique=False)
    op.create_table(
        "bids",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("prosumer", NAME, nullable=False),
        sa.Column("token_id", NAME, nullable=False),
        sa.Column("curve", sa.LargeBinary(), nullable=False),
        sa.Column("devices", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_bids_market_key")),
        sa.PrimaryKeyConstraint("market_key", "start", "prosumer", name=op.f("pk_bids")),
    )
    op.create_table(
        "clearing_details",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("limits_reached", sa.LargeBinary(), nullable=False),
        sa.Column("network_limits", sa.LargeBinary(), nullable=False),
        sa.Column("offsets", sa.LargeBinary(), nullable=False),
        sa.Column("prices", sa.LargeBinary(), nullable=False),
        sa.Column("consumption_kwh", sa.LargeBinary(), nullable=False),
        sa.Column("generation_kwh", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_clearing_details_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_clearing_details")),
    )
    op.create_table(
        "clearings",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("end", MOMENT, nullable=False),
        sa.Column("cleared_at", MOMENT, nullable=False),
        sa.Column("late", sa.Boolean(), nullable=False),
        sa.Column("buses_digest", sa.String(length=64), nullable=False),
        sa.Column("roster_digest", sa.String(length=64), nullable=False),
        sa.Column("status", sa.String(length=16), nullable=False),
        sa.Column("regime", sa.String(length=16), nullable=False),
        sa.Column("power_flow", sa.String(length=16), nullable=False),
        sa.Column("allocation_rule", sa.String(length=16), nullable=False),
        sa.Column("energy_price", sa.Double(), nullable=False),
        sa.Column("lowest_price", sa.Double(), nullable=False),
        sa.Column("highest_price", sa.Double(), nullable=False),
        sa.Column("generation_kwh", sa.Double(), nullable=False),
        sa.Column("net_kwh", sa.Double(), nullable=False),
        sa.Column("lower_threshold_kwh", sa.Double(), nullable=False),
        sa.Column("upper_threshold_kwh", sa.Double(), nullable=False),
        sa.Column("import_rate", sa.Double(), nullable=False),
        sa.Column("export_rate", sa.Double(), nullable=False),
        sa.Column("price_floor", sa.Double(), nullable=False),
        sa.Column("price_cap", sa.Double(), nullable=False),
        sa.Column("solve_seconds", sa.Double(), nullable=False),
        sa.Column("violation_count", sa.Integer(), nullable=False),
        sa.Column("own_bids", sa.Integer(), nullable=False),
        sa.Column("standing_bids", sa.Integer(), nullable=False),
        sa.Column("metered_stand_ins", sa.Integer(), nullable=False),
        sa.Column("zero_stand_ins", sa.Integer(), nullable=False),
        sa.Column("rounds", sa.Integer(), nullable=False),
        sa.Column("network_version", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["buses_digest"], ["snapshots.digest"], name=op.f("fk_clearings_buses_digest")
        ),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_clearings_market_key")
        ),
        sa.ForeignKeyConstraint(
            ["roster_digest"], ["snapshots.digest"], name=op.f("fk_clearings_roster_digest")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_clearings")),
    )
    op.create_table(
        "closed_periods",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_closed_periods_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_closed_periods")),
    )
    op.create_table(
        "finished_rounds",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("buses_digest", sa.String(length=64), nullable=False),
        sa.ForeignKeyConstraint(
            ["buses_digest"], ["snapshots.digest"], name=op.f("fk_finished_rounds_buses_digest")
        ),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_finished_rounds_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "start", "number", name=op.f("pk_finished_rounds")),
    )
    op.create_table(
        "limits",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("posted_by", sa.String(length=16), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("end", MOMENT, nullable=False),
        sa.Column("prosumer", NAME, nullable=True),
        sa.Column("line", NAME, nullable=True),
        sa.Column("bus", NAME, nullable=True),
        sa.Column("import_limit_kw", sa.Double(), nullable=True),
        sa.Column("export_limit_kw", sa.Double(), nullable=True),
        sa.Column("limit_kva", sa.Double(), nullable=True),
        sa.Column("min_voltage_pu", sa.Double(), nullable=True),
        sa.Column("max_voltage_pu", sa.Double(), nullable=True),
        sa.Column("slack_voltage_pu", sa.Double(), nullable=True),
        sa.Column("background_kw", sa.Double(), nullable=True),
        sa.Column("background_kvar", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_limits_market_key")),
        sa.PrimaryKeyConstraint("market_key", "id", name=op.f("pk_limits")),
    )
    op.create_index(
        op.f("ix_limits_market_key_end_start"),
        "limits",
        ["market_key", "end", "start"],
        unique=False,
    )
    op.create_index(
        op.f("ix_limits_market_key_prosumer_end"),
        "limits",
        ["market_key", "prosumer", "end"],
        unique=False,
    )
    op.create_index(
        op.f("ix_limits_market_key_sequence"), "limits", ["market_key", "sequence"], unique=False
    )
    op.create_table(
        "networks",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.String(length=64), nullable=False),
        sa.ForeignKeyConstraint(["digest"], ["snapshots.digest"], name=op.f("fk_networks_digest")),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_networks_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "version", name=op.f("pk_networks")),
    )
    op.create_table(
        "prosumers",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("bus", NAME, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("meter_id", sa.Text(), nullable=True),
        sa.Column("share", sa.Double(), nullable=False),
        sa.Column("connection_kw", sa.Double(), nullable=True),
        sa.Column("joined_at", MOMENT, nullable=True),
        sa.Column("left_at", MOMENT, nullable=True),
        sa.Column("import_limit_kw", sa.Double(), nullable=True),
        sa.Column("export_limit_kw", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_prosumers_market_key")
        ),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_prosumers")),
        sa.UniqueConstraint("market_key", "id", name=op.f("uq_prosumers_market_key_id")),
        sqlite_autoincrement=True,
    )
    op.create_index(
        op.f("ix_prosumers_market_key_meter_id"),
        "prosumers",
        ["market_key", "meter_id"],
        unique=False,
    )
    op.create_table(
        "rates",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("end", MOMENT, nullable=False),
        sa.Column("import_rate", sa.Double(), nullable=False),
        sa.Column("export_rate", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_rates_market_key")),
        sa.PrimaryKeyConstraint("market_key", "start", name=op.f("pk_rates")),
    )
    op.create_table(
        "record_pages",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("series", sa.String(length=16), nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("page", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_record_pages_market_key")
        ),
        sa.PrimaryKeyConstraint(
            "market_key", "series", "start", "page", name=op.f("pk_record_pages")
        ),
    )
    op.create_table(
        "standing_bids",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("hour", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("prosumer", NAME, nullable=False),
        sa.Column("token_id", NAME, nullable=False),
        sa.Column("curve", sa.LargeBinary(), nullable=False),
        sa.Column("devices", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_standing_bids_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "hour", "prosumer", name=op.f("pk_standing_bids")),
    )
    op.create_table(
        "tariffs",
        sa.Column("market_key", sa.Integer(), nullable=False),
        sa.Column("valid_from", MOMENT, nullable=False),
        sa.Column("tariff", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_key"], ["markets.key"], name=op.f("fk_tariffs_market_key")
        ),
        sa.PrimaryKeyConstraint("market_key", "valid_from", name=op.f("pk_tariffs")),
    )
    op.create_table(
        "tokens",
        sa.Column("id", NAME, nullable=False),
        sa.Column("secret_hash", sa.LargeBinary(), nullable=False),
        sa.Column("market_key", sa.Integer(), nullable=True),
        sa.Column("role", sa.String(length=16), nullable=False),
        sa.Column("prosumer", NAME, nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("expires_at", MOMENT, nullable=True),
        sa.Column("revoked_at", MOMENT, nullable=True),
        sa.ForeignKeyConstraint(["market_key"], ["markets.key"], name=op.f("fk_tokens_market_key")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tokens")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_tokens_secret_hash")),
    )
    op.create_index(
        op.f("ix_tokens_market_key_prosumer"), "tokens", ["market_key", "prosumer"], unique=False
    )
