"""Times of a case in words: by the wall clock where it is known, and else from the start."""

import math
import time
from bisect import bisect

from edge.display.snapshots import wall_clock
from edge.monitor.store.case import Case

DAY_S = 86400
_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S)
_MAX_TICKS = 9


class Clock:
    def __init__(self, case: Case) -> None:
        self._pairs = wall_clock(case)
        self.is_known = self._pairs is not None

    def _local_s(self, t: float) -> float:
        if not self._pairs:
            return t
        anchor_t, local_s = self._pairs[max(0, bisect(self._pairs, (t, math.inf)) - 1)]
        return local_s + t - anchor_t

    def text(self, t: float, layout: str = "%d %b %H:%M:%S") -> str:
        if self.is_known:
            return time.strftime(layout, time.gmtime(round(self._local_s(t))))
        return f"{round(t) // 3600}:{time.strftime('%M:%S', time.gmtime(round(t)))}"

    def ticks(self, start_s: float, end_s: float) -> list[tuple[float, str]]:
        least_s = (end_s - start_s) / _MAX_TICKS
        step_s = next((s for s in _STEPS_S if s >= least_s), DAY_S * math.ceil(least_s / DAY_S))
        layout = "%H:%M:%S" if step_s < 60 else "%H:%M" if step_s < 21600 else "%d %b %H:%M"
        found, t = [], start_s + -self._local_s(start_s) % step_s
        while t <= end_s:
            found.append((t, self.text(t, "%d %b" if step_s >= DAY_S else layout)))
            halfway_s = t + step_s / 2  # the clock may have drifted or been set meanwhile
            t = halfway_s + -self._local_s(halfway_s) % step_s
        return found
