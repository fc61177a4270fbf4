"""The `forecast` of a custom tariff in evcc."""

from app.formats.feeds.feed import Feed, Span

# evcc stretches a shorter slot to this length, and cuts a longer one down to a multiple of it.
SLOT_MINUTES = 15


def evcc_forecast(feed: Feed) -> list[Span]:
    return [span for span in feed.means(SLOT_MINUTES) if span.end > feed.moment]
