"""`feedermarket clear CASE.json`"""

from pathlib import Path
from typing import Annotated

import typer


def run(
    case_file: Annotated[
        Path,
        typer.Argument(
            metavar="CASE.json", help="One period's input, like examples/case.json; may be gzipped."
        ),
    ],
) -> None:
    """Clear one case, with no server or database, and print the result as JSON."""
    from app.cli.console import print_json
    from app.documents import read_file
    from app.formats.cases import read_case
    from app.pricing.clearing import clear
    from app.pricing.problem import Problem
    from app.pricing.result import result_document

    problem = Problem.from_case(read_case(str(case_file), read_file(case_file)))
    print_json(result_document(clear(problem), problem.feeder.bus_ids, problem.member_ids))
