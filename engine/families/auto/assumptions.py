"""What the automatic forecast assumed about a history, in plain words and with the stretches concerned."""

from engine.core.errors import Notice, Span, counted
from engine.data.series import Series
from engine.patterns.outliers import Outlier
from engine.patterns.shocks import Shock

MOST_NAMED, MOST_SPANS = 3, 100


def _when(timestamp: str | None, index: int) -> str:
    return timestamp or f"index {index}"


def _point(outlier: Outlier) -> Span:
    return Span(outlier.index, outlier.index, outlier.timestamp, outlier.timestamp)


def zeros_before_launch(series: Series, start: int) -> Notice:
    message = (
        f"The zeros before {_when(series.timestamp(start), start)} were taken as the time before a launch. "
        "If they were ordinary periods, list them in keep."
    )
    return Notice("leading_zeros_ignored", message, [series.span(series.first, start - 1)])


def history_before_collapse(series: Series, start: int) -> Notice:
    message = (
        f"The values fell to almost nothing at {_when(series.timestamp(start), start)} and have stayed there, so the "
        "forecast ignores the time before. If that is only a pause, list the pause in exclude."
    )
    return Notice("series_ended", message, [series.span(series.first, start - 1)])


def shocks_set_aside(series: Series, shocks: list[Shock], offset: int) -> list[Notice]:
    """`offset` is the index in the series from which the shocks are counted."""
    notices = []
    for stock_out, what in ((False, "unusual values"), (True, "zeros, which look like a stock-out or a closure,")):
        spans = [series.span(item.first + offset, item.last + offset) for item in shocks if item.stock_out == stock_out]
        if spans:
            named = [f"from {_when(s.start, s.first)} to {_when(s.end, s.last)}" for s in spans[-MOST_NAMED:]]
            more = f" and in {counted(len(spans) - MOST_NAMED, 'earlier spell')}" * (len(spans) > MOST_NAMED)
            message = (
                f"The {what} {' and '.join(named)}{more} were set aside: the series came back afterwards, so the "
                "forecast does not repeat them. If they will happen again, list them in keep."
            )
            notices.append(Notice("shock_set_aside", message, spans))
    return notices


def outliers_set_aside(outliers: list[Outlier]) -> Notice:
    message = (
        f"The forecast ignores {counted(len(outliers), 'isolated outlier')}, "
        f"{'the first ' * (len(outliers) > 1)}at {_when(outliers[0].timestamp, outliers[0].index)}. "
        "List any that are real in keep, or set remove_outliers to false to use every value."
    )
    return Notice("outliers_set_aside", message, [_point(outlier) for outlier in outliers[-MOST_SPANS:]])


def last_value_unusual(last: Outlier, unfinished: bool, passing: bool) -> Notice:
    when = f" ({last.timestamp})" if last.timestamp else ""
    likeness = "the earlier spikes, which passed at once" if passing else "a period not yet complete"
    verdict = (
        f"It looks like {likeness}, so it counts as a gap; list it in keep if it is real."
        if unfinished or passing
        else "It may begin a shift, so it was kept; send null if it is a slip."
    )
    expected = float(f"{last.expected:.4g}")
    message = f"The last value{when}, {last.value:,.10g}, is far from the {expected:,.10g} expected. {verdict}"
    return Notice("last_value_unusual", message, [_point(last)])


def ends_in_zeros(series: Series, first: int, last: int) -> Notice:
    message = (
        f"The history ends in zeros, from {_when(series.timestamp(first), first)} on, which were taken as real and "
        "lower the forecast. If they are a stock-out, a closure or periods not yet reported, send them as null."
    )
    return Notice("last_value_unusual", message, [series.span(first, last)])


def season_guessed(period: int) -> Notice:
    message = (
        f"The history holds too little of the season of {period} to tell it from noise, so any season in the forecast "
        f"is a guess. Send {2 * period} values or more if you have them."
    )
    return Notice("season_not_estimated", message)


def year_left_out() -> Notice:
    message = (
        "The history is too short to show a yearly pattern, so the forecast has none. "
        "If the time of year matters, send more than thirteen months."
    )
    return Notice("season_not_estimated", message)
