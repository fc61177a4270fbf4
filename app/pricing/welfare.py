"""What the clearing maximises: the members' utility, less the community's bill."""

from app.grid.tree import Array
from app.pricing.problem import Problem
from app.pricing.response import Response


def welfare(problem: Problem, member_net_kwh: Array) -> float:
    """The area under the bids up to these nets, less the bill for their sum.

    Each area starts at the member's least net, so only differences of welfare mean anything.
    """
    response = Response.of(problem)
    return welfare_of(response, member_net_kwh, problem.import_rate, problem.export_rate)


def welfare_of(members: Response, net_kwh: Array, import_rate: float, export_rate: float) -> float:
    total_kwh = float(net_kwh.sum())
    bill = total_kwh * (import_rate if total_kwh >= 0 else export_rate)
    return float(members.utility(net_kwh).sum()) - bill
