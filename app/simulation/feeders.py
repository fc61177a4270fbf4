"""The feeders that ship with the package, for studies and demonstrations."""

from typing import NamedTuple

from app.grid.network import Bus, Line, Network

_IEEE13_KVAR = {
    "650": 0.0,
    "632": 17.4,
    "633": 0.0,
    "634": 87.0,
    "645": 37.5,
    "646": 39.6,
    "671": 215.4,
    "680": 0.0,
    "684": 0.0,
    "611": -6.0,
    "652": 25.8,
    "692": 45.3,
    "675": -41.4,
}
_IEEE13_OHMS = {
    ("650", "632"): (0.070443, 0.226049),
    ("632", "671"): (0.070443, 0.226049),
    ("671", "680"): (0.035222, 0.113025),
    ("632", "633"): (0.056067, 0.071992),
    ("632", "645"): (0.173764, 0.159439),
    ("645", "646"): (0.104259, 0.095663),
    ("692", "675"): (0.045602, 0.039029),
    ("671", "684"): (0.104259, 0.095663),
    ("684", "611"): (0.226568, 0.229687),
    ("684", "652"): (0.610227, 0.232909),
    ("671", "692"): (0.0, 0.0),
    ("633", "634"): (0.005069, 0.009216),
}


class Site(NamedTuple):
    """A prosumer: what it draws at the import rate, and what it generates in full sun."""

    id: str
    bus: str
    load_kw: float
    solar_kw: float


# Synthetic. Each stands for a block of buildings.
IEEE13_SITES = (
    Site("p01", "632", 74.4847, 242.967),
    Site("p02", "632", 73.0866, 150.212),
    Site("p03", "633", 43.2057, 148.94),
    Site("p04", "634", 271.8343, 415.729),
    Site("p05", "634", 302.6823, 1066.992),
    Site("p06", "645", 101.0543, 321.086),
    Site("p07", "645", 92.0424, 222.244),
    Site("p08", "646", 168.4987, 396.738),
    Site("p09", "646", 150.5614, 265.263),
    Site("p10", "671", 459.1052, 1164.138),
    Site("p11", "671", 366.8068, 1137.918),
    Site("p12", "671", 486.0611, 1272.466),
    Site("p13", "671", 446.5661, 1581.42),
    Site("p14", "680", 42.2267, 115.748),
    Site("p15", "684", 61.7197, 108.777),
    Site("p16", "611", 98.2611, 259.612),
    Site("p17", "611", 120.3269, 318.528),
    Site("p18", "652", 84.7875, 138.096),
    Site("p19", "652", 91.1616, 198.337),
    Site("p20", "692", 183.3382, 636.478),
    Site("p21", "675", 388.6312, 952.205),
    Site("p22", "675", 399.295, 996.27),
    Site("p23", "675", 310.4643, 854.555),
)


def ieee13() -> Network:
    """A balanced equivalent of the IEEE 13-node test feeder, with its reactive load only."""
    return Network(
        slack_bus="650",
        min_voltage_pu=0.95,
        max_voltage_pu=1.05,
        buses=[
            Bus(id=bus, nominal_kv=0.48 if bus == "634" else 4.16, background_kvar=kvar)
            for bus, kvar in _IEEE13_KVAR.items()
        ],
        lines=[_line(*ends, *ohms) for ends, ohms in _IEEE13_OHMS.items()],
    )


def street(houses: int = 17) -> Network:
    """An invented rural street that 17 homes with solar take out of band in both directions.

    A 50 kVA transformer feeds 680 m of 50 mm² aluminium overhead line at 400 V. Its poles are
    evenly spaced, and from each runs 20 m of 16 mm² service cable to one house. They are numbered
    from the far end, as homes are placed, so that home-01 lives in house-01.
    """
    buses = [Bus(id="grid", nominal_kv=20), Bus(id="transformer", nominal_kv=0.4)]
    lines = [_line("grid", "transformer", 0.056, 0.115, limit_kva=50)]
    previous = "transformer"
    for number in range(houses, 0, -1):
        pole, house = f"pole-{number:02}", f"house-{number:02}"
        buses += [Bus(id=pole, nominal_kv=0.4), Bus(id=house, nominal_kv=0.4)]
        lines += [
            _line(previous, pole, 0.436 / houses, 0.058 / houses, limit_kva=110),
            _line(pole, house, 0.0382, 0.0017, limit_kva=50),
        ]
        previous = pole
    return Network(
        slack_bus="grid",
        slack_voltage_pu=1.01,
        min_voltage_pu=0.95,
        max_voltage_pu=1.05,
        buses=buses,
        lines=lines,
    )


def _line(
    from_bus: str, to_bus: str, r_ohm: float, x_ohm: float, limit_kva: float | None = None
) -> Line:
    return Line(
        id=f"{from_bus}-{to_bus}",
        from_bus=from_bus,
        to_bus=to_bus,
        r_ohm=r_ohm,
        x_ohm=x_ohm,
        limit_kva=limit_kva,
    )
