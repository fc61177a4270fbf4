"""The body of a PATCH."""

from typing import Annotated, Any

from pydantic import BaseModel, Field, create_model

from app.fields import Document


def changes_to(model: type[BaseModel]) -> Any:
    """A model with the same fields, none required. Null returns a field to its default."""
    fields: dict[str, Any] = {
        name: (Annotated[field.annotation, Field(), *field.metadata] | None, None)
        for name, field in model.model_fields.items()
    }
    return create_model(f"{model.__name__}Changes", __base__=Document, **fields)


def given(changes: BaseModel) -> dict[str, Any]:
    return {name: getattr(changes, name) for name in changes.model_fields_set}
