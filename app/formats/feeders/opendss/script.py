"""Running a script a command at a time, so that it builds its circuit and does nothing else."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.documents import read_file
from app.errors import InvalidError, quoted
from app.formats.feeders.draft import Draft
from app.formats.files import text_of
from app.formats.tables.archives import unpack

_DEEPEST_REDIRECT = 32
_BUILDING = re.compile(
    "new|edit|more|m|~|select|set|enable|disable|open|close|clear|clearall|batchedit|var|remove"
    "|calcvoltagebases|setkvbase|makebuslist|reprocessbuses|allocateloads|reconductor|rephase"
    "|setloadandgenkv|makeposseq|reduce"
)
_REPORTING = re.compile(
    "show|export|plot|save|dump|summary|visualize|.*coords|setbusxy|uuids|interpolate|.*markers?"
    "|sample|reset|closedi|totals|get|[?]|help"
)
_VALUE = r"""(?:"([^"]*)"|'([^']*)'|\[([^]]*)]|\(([^)]*)\)|\{([^}]*)}|([^\s,\])}"']+))"""
_ARGUMENT = re.compile(r"\s*(?:\w+\s*=\s*)?" + _VALUE)
_FILE_PROPERTY = re.compile(r"\b((?:pq)?csvfile|sngfile|dblfile|file)\s*=\s*" + _VALUE, re.I)
_DATA_PATH = re.compile(r"\bdatap\w*\s*=\s*" + _VALUE, re.I)
_WRITES_A_FILE = re.compile(
    r"\b(?:act\w*\s*=\s*(?:dbl|sng)\w*|(?:debugtrace|demand\w*|tracec\w*|querylog|recorder|log)"
    r"\s*=\s*\w+)",
    re.I,
)
_LOADS_A_LIBRARY = re.compile(r"\b(?:userm\w*|shaftm\w*|dynadll)\s*=", re.I)
_BEFORE_REMARK = re.compile(r"""(?:"[^"]*"|'[^']*'|(?!//)[^!])*+""")
_VERB = re.compile(r"(~|[^\s,=]*)[\s,]*(.*)")


class Script:
    def __init__(self, engine: Any, draft: Draft) -> None:
        self._engine, self._draft = engine, draft
        executive = engine.Executive
        self._verbs = [executive.Command(n + 1).lower() for n in range(executive.NumCommands())]
        self._folder = Path()
        self._running: list[Path] = []

    def run(self, path: Path) -> None:
        if path.resolve() in self._running or len(self._running) == _DEEPEST_REDIRECT:
            raise InvalidError(f"{path.name} redirects to itself without end")
        self._running.append(path.resolve())
        self._folder = path.parent
        for number, command in _commands(path):
            try:
                self._do(command)
            except (InvalidError, self._engine.DSSException) as error:
                cause = " ".join(str(error).split())
                raise InvalidError(f"{path.name}, line {number}: {cause}") from None
        self._running.pop()

    def solve(self) -> None:
        """One moment's power flow, even where the script asks for a year of them."""
        solution = self._engine.Solution
        if solution.Mode() != 0:
            solution.Mode(0)
        solution.MaxIterations(max(solution.MaxIterations(), 100))
        solution.MaxControlIterations(max(solution.MaxControlIterations(), 100))
        solution.Solve()

    def _do(self, command: str) -> None:
        word, rest = _VERB.findall(command)[0]
        # OpenDSS takes any beginning of a command for the first one that begins so.
        word = word.lower()
        matching = (verb for verb in self._verbs if verb.startswith(word))
        verb = word if word in self._verbs else next(matching, "")
        if rest.startswith("=") or _BUILDING.fullmatch(verb):
            self._send(command)
        elif verb in ("redirect", "compile"):
            folder = self._folder
            self.run(self._find(_argument(rest), ".dss"))
            self._folder = folder if verb == "redirect" else self._folder
        elif verb == "cd":
            self._folder = self._find(_argument(rest))
        elif verb == "solve":
            self._send(f"set {rest}")
            self.solve()
        elif not verb:
            raise InvalidError(f"{quoted(word)} is not an OpenDSS command")
        elif not _REPORTING.fullmatch(verb):
            self._draft.warn("these commands of the script were not run", verb)

    def _send(self, command: str) -> None:
        if _LOADS_A_LIBRARY.search(command):
            raise InvalidError("a user-written model is a program, and is not loaded; remove it")
        if data_path := _DATA_PATH.search(command):
            self._change_folder(_value(data_path))
        command = _WRITES_A_FILE.sub("", _DATA_PATH.sub("", command))
        self._engine.Text.Command(_FILE_PROPERTY.sub(self._with_real_path, command))

    def _change_folder(self, reference: str) -> None:
        try:
            self._folder = self._find(reference)
        except InvalidError:
            self._draft.warn("a DataPath that is not on this machine is ignored", reference)

    def _with_real_path(self, match: re.Match[str]) -> str:
        path = self._find(_value(match)).resolve()
        # Inside a quoted array, the other kind of quote has to do.
        quote = "'" if match.string[: match.start()].count('"') % 2 else '"'
        return f"{match[1]}={quote}{path}{quote}"

    def _find(self, reference: str, suffix: str = "") -> Path:
        """A path as Windows finds it: with either slash, and in any letter case."""
        parts = Path(reference.replace("\\", "/"))
        path = Path(parts.anchor) if parts.is_absolute() else self._folder
        for part in parts.parts[parts.is_absolute() :]:
            try:
                path = path / part if (path / part).exists() else _like(path, part, suffix)
            except (OSError, ValueError):
                raise InvalidError(f"{quoted(reference)} is not in {self._folder}") from None
        return path


def _like(folder: Path, name: str, suffix: str) -> Path:
    for entry in sorted(folder.iterdir()):
        if entry.name.casefold() in (name.casefold(), name.casefold() + suffix):
            return entry
    raise FileNotFoundError(name)


def _commands(path: Path) -> Iterator[tuple[int, str]]:
    text = "".join(text_of(file) for file in unpack(read_file(path), path.name))
    in_block_remark = False
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if in_block_remark or line.startswith("/*"):
            in_block_remark = "*/" not in line
        elif command := _BEFORE_REMARK.findall(line)[0].strip():
            yield number, command


def _argument(text: str) -> str:
    if not (match := _ARGUMENT.match(text)):
        raise InvalidError("the command needs a path")
    return _value(match)


def _value(match: re.Match[str]) -> str:
    return match[match.lastindex or 0].strip()
