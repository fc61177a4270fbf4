"""Loops that are no mesh: branches side by side, and rings of closed switches."""

from math import isclose

from scipy.cluster.hierarchy import DisjointSet

from app.formats.feeders.draft import Branch, Draft

_LEAST_OHM = 1e-12


def merge_parallels(draft: Draft) -> None:
    """Leave one branch between any two busbars. Buses on one closed switch are one busbar."""
    busbars = DisjointSet(draft.buses)
    needed = {
        number
        for number, branch in enumerate(draft.branches)
        if _is_switch(branch) and busbars.merge(branch.from_bus, branch.to_bus)
    }
    bundles: dict[int | frozenset[str], list[Branch]] = {}
    for number, branch in enumerate(draft.branches):
        ends = frozenset({busbars[branch.from_bus], busbars[branch.to_bus]})
        if number in needed or branch.from_bus == branch.to_bus:
            bundles[number] = [branch]  # a line from a bus to itself is refused as a loop
        elif len(ends) == 1:
            draft.warn("bypassed by closed switches, and so left out", branch.name)
        else:
            bundle = bundles.setdefault(ends, [])
            runs_back = bundle and not busbars.connected(bundle[0].from_bus, branch.from_bus)
            bundle.append(_reversed(draft, branch) if runs_back else branch)
    draft.branches = [_merged(draft, bundle) for bundle in bundles.values()]


def _is_switch(branch: Branch) -> bool:
    return branch.ohm == 0 and branch.tap_ratio == 1


def _reversed(draft: Draft, branch: Branch) -> Branch:
    turns = branch.tap_ratio * draft.kv(branch.to_bus) / draft.kv(branch.from_bus)
    return branch._replace(
        from_bus=branch.to_bus,
        to_bus=branch.from_bus,
        ohm=branch.ohm / turns**2,
        tap_ratio=1 / branch.tap_ratio,
    )


def _merged(draft: Draft, bundle: list[Branch]) -> Branch:
    first = bundle[0]
    if len(bundle) == 1:
        return first
    names = " + ".join(branch.name for branch in bundle)
    draft.warn("parallel branches become one line, under the first one's name", names)
    if not all(isclose(branch.tap_ratio, first.tap_ratio) for branch in bundle):
        draft.warn("branches side by side have different taps, and get their mean", names)
    siemens = [1 / (branch.ohm or _LEAST_OHM) for branch in bundle]
    total = sum(siemens)
    shares = [(branch, own / total) for branch, own in zip(bundle, siemens, strict=True)]
    # The flow divides by admittance, so the bundle is full as soon as one branch is.
    limits = (branch.limit_kva / abs(share) for branch, share in shares if branch.limit_kva)
    return first._replace(
        ohm=1 / total,
        limit_kva=min(limits, default=None),
        tap_ratio=abs(sum(branch.tap_ratio * share for branch, share in shares)),
    )
