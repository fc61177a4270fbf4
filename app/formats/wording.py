"""Words that the readers' messages share."""


def option(name: str) -> str:
    """An option by both its names, since a reader cannot tell a command from an upload."""
    return f"--{name.replace('_', '-')} ({name} in an upload)"
