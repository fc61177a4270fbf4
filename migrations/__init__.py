"""Alembic migrations, installed as the package feedermarket_migrations."""
