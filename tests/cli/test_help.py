import re
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from app.cli.main import build_cli
from app.formats.wording import option, with_flags

COMMANDS = [command.name for command in build_cli().registered_commands]


def printed(*arguments):
    done = CliRunner().invoke(build_cli(), arguments, prog_name="feedermarket")
    assert done.exit_code == 0
    return done.output


def test_the_version_is_printed():
    assert printed("--version") == f"feedermarket {version('feedermarket')}\n"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_types(command):
    assert not re.search(r"<[a-z]|[{}]", printed(*command.split(), "--help"))


def test_help_names_and_describes_what_to_type():
    shown = printed("convert-network", "--help")
    assert "[OPTIONS] FILE..." in shown
    assert "FILE: pandapower JSON" in shown
    assert re.search(r"--slack-bus +BUS", shown)


@pytest.mark.parametrize("command", ["backup", "migrate", "restore", "serve", "token", "worker"])
def test_help_says_how_the_database_is_chosen(command):
    assert "FEEDERMARKET_DATABASE_URL" in printed(command, "--help")


def test_an_option_is_named_once_and_as_a_flag_only_on_the_command_line():
    assert option("replace_loads") == "`replace_loads`"
    assert with_flags("set `replace_loads` or `unit=Wh`") == "set --replace-loads or --unit Wh"
