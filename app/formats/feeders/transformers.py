"""From a transformer's nameplate to branches."""

from collections.abc import Sequence
from typing import NamedTuple

from app.formats.feeders.draft import Branch, Draft, Node


class Winding(NamedTuple):
    bus: str
    turns_pu: float  # its rated voltage at the present tap, over its bus's nominal voltage
    limit_kva: float | None


def add_two_windings(
    draft: Draft, name: str, first: Winding, second: Winding, pu_per_kva: complex
) -> None:
    """`pu_per_kva` is the short-circuit impedance in per unit, over the kVA that it is based on."""
    ohm = pu_per_kva * 1000 * (second.turns_pu * draft.kv(second.bus)) ** 2
    tap_ratio = second.turns_pu / first.turns_pu
    draft.branches.append(Branch(name, first.bus, second.bus, ohm, second.limit_kva, tap_ratio))


def star_legs(z12: complex, z13: complex, z23: complex) -> tuple[complex, complex, complex]:
    """Each winding's own impedance, from those measured between pairs."""
    return (z12 + z13 - z23) / 2, (z12 + z23 - z13) / 2, (z13 + z23 - z12) / 2


def add_star(draft: Draft, name: str, legs: Sequence[tuple[Winding, complex]], kv: float) -> None:
    """Windings that meet at a new bus, the star point, each with its own `pu_per_kva`."""
    star = f"{name}.star"
    while star in draft.buses:
        star += "_"
    draft.add_bus(star, Node(kv, needs_band=False))
    draft.warn("a three-winding transformer becomes three lines that meet at a new bus", name)
    for number, (winding, pu_per_kva) in enumerate(legs, start=1):
        add_two_windings(draft, f"{name}.{number}", Winding(star, 1, None), winding, pu_per_kva)
