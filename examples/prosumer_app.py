"""A home that bids in every round. Run it with URL and a member's TOKEN in the environment."""

import os

from feedermarket_client import Client, ElasticLoad, OnOffLoad, Solar

house, boiler = ElasticLoad(1.2, usual_price=0.30), OnOffLoad(3, max_price=0.15)
devices = {"house": house, "boiler": boiler, "roof": Solar(2.5)}

client = Client(os.environ["URL"], os.environ["TOKEN"])
print("Waiting for a period to begin with a price...", flush=True)
for dispatch in client.follow(lambda _period: devices):  # called for each bid: read sensors here
    print(f"{dispatch.period.start:%Y-%m-%d %H:%M} UTC, at {dispatch.price:g} per kWh")
    for name, set_point in dispatch.set_points.items():  # switch your devices here
        print(f"  {name}: {set_point.power_kw:g} kW for {set_point.duration}", flush=True)
