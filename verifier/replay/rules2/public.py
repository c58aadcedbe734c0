"""The public numbers that the rules derive from the call, and their coins."""

from audit.formats.call import Terms
from verifier.replay.numbers import scaled
from verifier.replay.rules2.constants import SECOND
from verifier.replay.rules2.ways import region_of, ways


class Rules:
    """Places are sought in ticks of `tick` minutes.

    `cautious` rounds every time against the tour. `short` bounds how far a load has an effect.
    """

    def __init__(
        self, terms: Terms, tick: int = 1, *, cautious: bool = False, short: bool = False
    ) -> None:
        self.cautious, self.short = cautious, short
        self.terms, self.map, self.settings, self.tick = terms, terms.map, terms.settings, tick
        horizon, distances = self.settings.horizon, self.map.distances
        minutes = self.map.minutes or [[0] * len(row) for row in distances]
        minutes = [*minutes, [way.minutes for way in self.map.approaches]]
        minutes = [[min(m, horizon + 1) if horizon else m for m in row] for row in minutes]
        self.table = [*distances, [way.distance for way in self.map.approaches]]
        self.distances, self.costs = ways(self.table), ways(scaled(self.table, SECOND.cost_scale))
        self.minutes, self.times = ways(minutes), ways(minutes, self.ticks)
        self.windows, self.limits = self.settings.windows, self.settings.driving_limits
        self.burden = 0 if self.windows or self.limits else SECOND.burden

    def joins(self, *places: int) -> bool:
        return self.map.joins(*map(region_of, places))

    def coarse(self, orders: int) -> "Rules":
        times = sorted(minutes for row in self.map.minutes or [[0]] for minutes in row)
        fitting = times[len(times) // 2] // SECOND.ticks_a_road
        most = max(1, min(fitting, orders // SECOND.orders_a_tick))
        return Rules(self.terms, max(tick for tick in SECOND.ticks if tick <= most))

    def ticks(self, minutes: int) -> int:
        """Of a time that a tour needs."""
        return (minutes + (self.tick - 1 if self.cautious else self.tick // 2)) // self.tick

    def allowed(self, minutes: int) -> int:
        """The ticks of a time that it may take."""
        return minutes // self.tick if self.cautious else self.ticks(minutes)


def breaks(driving: int) -> int:
    """The minutes of break that so much driving needs."""
    return SECOND.break_minutes * (max(driving - 1, 0) // SECOND.stint_minutes)
