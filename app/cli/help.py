"""Help that shows what to type, where Typer would show Python's types."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_metavars(super().get_params(ctx))


class Command(TyperCommand):
    """Its arguments are described under its summary, since Typer's table gives their types."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for argument in self.params:
            if isinstance(argument, TyperArgument):
                argument.hidden = True
                self.help = f"{self.help}\n\n{argument.metavar}: {argument.help}"

    def get_params(self, ctx: Any) -> list[Any]:
        return _with_metavars(super().get_params(ctx))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = super().collect_usage_pieces(ctx)
        return [piece.replace("{", "").replace("}", "") for piece in pieces]


def _with_metavars(params: list[Any]) -> list[Any]:
    """A flag takes nothing, and a value is called by its option's last word: --slack-bus BUS."""
    for option in params:
        if isinstance(option, TyperOption) and option.metavar is None:
            option.metavar = "" if option.is_flag else option.opts[0].rpartition("-")[2].upper()
    return params
