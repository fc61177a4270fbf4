import pytest

from tests.meter_samples import read, refusal

MIDNIGHT = 1_781_308_800


def entry(href, content, *related):
    links = "".join(f'<link rel="related" href="{link}"/>' for link in related)
    return f'<entry><link rel="self" href="{href}"/>{links}<content>{content}</content></entry>'


def point(number, kind=0):
    category = f"<espi:ServiceCategory><espi:kind>{kind}</espi:kind></espi:ServiceCategory>"
    return entry(f"/UsagePoint/{number}", f"<espi:UsagePoint>{category}</espi:UsagePoint>")


def stream(values, *, point=1, flow=1, power=0, seconds=3600, uom=72):
    """Its blocks come before what describes them, so only the links tie them together."""
    name = f"{point}-{flow}-{seconds}"
    href = f"/UsagePoint/{point}/MeterReading/{name}"
    readings = "".join(
        f"<IntervalReading><timePeriod><duration>{seconds}</duration>"
        f"<start>{MIDNIGHT + n * seconds}</start></timePeriod>"
        f"<value>{value}</value></IntervalReading>"
        for n, value in enumerate(values)
    )
    kind = (
        f"<ReadingType><flowDirection>{flow}</flowDirection><uom>{uom}</uom>"
        f"<powerOfTenMultiplier>{power}</powerOfTenMultiplier></ReadingType>"
    )
    return (
        entry(f"{href}/IntervalBlock/1", f"<IntervalBlock>{readings}</IntervalBlock>")
        + entry(href, "<MeterReading/>", f"/ReadingType/{name}")
        + entry(f"/ReadingType/{name}", kind)
    )


def feed(*entries):
    names = 'xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi"'
    return f"<feed {names}>{''.join(entries)}</feed>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_forward_is_import_and_reverse_is_export_each_with_its_own_multiplier(encoding):
    data = feed(point(1), stream([500, 250]), stream([2, 0], flow=19, power=3))
    result = read(data.encode(encoding))
    assert (result.starts, result.flows) == (["00:00", "01:00"], [(0.5, 2), (0.25, 0)])


def test_net_is_signed_and_is_left_out_beside_both_directions():
    net = stream([500, -250], flow=4)
    assert read(feed(point(1), net)).flows == [(0.5, 0), (0, 0.25)]
    both = feed(point(1), net, stream([600, 0]), stream([100, 250], flow=19))
    assert read(both).flows == [(0.6, 0.1), (0, 0.25)]


def test_gas_and_daily_sums_are_left_out():
    data = feed(
        point(1),
        point(2, kind=1),
        stream([500]),
        stream([500], seconds=86_400),
        stream([9], point=2),
    )
    assert read(data).flows == [(0.5, 0)]


def test_several_usage_points_go_by_their_numbers():
    data = feed(point(1), point(2), stream([500]), stream([250], point=2))
    assert read(data, prosumer=None).members == ["1", "2"]


def test_a_reading_with_no_value_is_missing():
    assert "missing readings" in read(feed(point(1), stream([500, ""]))).warnings


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('<!DOCTYPE feed [<!ENTITY a "1">]>' + feed(stream(["&a;"])), "declares XML entities"),
        (feed(point(1), stream([1]))[:-40], "not well-formed XML"),
        (feed(stream(["many"])), 'has the value "many"'),
        (feed(stream([1], uom=169)), "no Green Button intervals of electricity"),
        ("<a>" * 100, "nested more than 32"),
    ],
    ids=["entities", "cut short", "word", "therms", "deep"],
)
def test_a_faulty_feed_is_refused_with_its_cause(data, message):
    assert message in refusal(data)
