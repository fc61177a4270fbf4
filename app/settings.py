"""What a host can set, each as an environment variable that starts with FEEDERMARKET_."""

from typing import Annotated, Literal

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.documents import describe_problems
from app.errors import InvalidError

_PREFIX = "FEEDERMARKET_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    database_url: str = "sqlite:///feedermarket.db"
    broker_url: str | None = None
    broker_queue: str = Field("feedermarket", pattern=r"^[\w.-]{1,64}$")
    rate_limit: int = Field(50, ge=0, description="Requests a second per member or viewer token")
    cors_origins: Annotated[list[str], NoDecode] = []
    bid_retention_days: float = Field(30, ge=0, le=36_500)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        problems = [
            {**each, "loc": [f"{_PREFIX}{each['loc'][0]}".upper()]} for each in error.errors()
        ]
        raise InvalidError(describe_problems(problems)) from None
