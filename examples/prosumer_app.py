"""A home that bids in every round. Run it with URL and a member's TOKEN in the environment."""

import os

from feedermarket_client import Client, ElasticLoad, OnOffLoad, Solar


def devices(period):  # called for each bid: read your sensors and forecasts here
    house, boiler = ElasticLoad(1.2, usual_price=0.30), OnOffLoad(3, max_price=0.15)
    return {"house": house, "boiler": boiler, "roof": Solar(2.5)}


for dispatch in Client(os.environ["URL"], os.environ["TOKEN"]).follow(devices):
    for name, set_point in dispatch.set_points.items():  # switch your devices here
        print(f"{name}: {set_point.power_kw:g} kW for {set_point.duration}", flush=True)
