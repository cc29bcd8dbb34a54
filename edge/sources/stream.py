"""What every source delivers: blocks of (channels, samples) in microvolts, and gaps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from edge.channels import Channel
from edge.dsp.core import Float64


@dataclass(frozen=True)
class Gap:
    """Samples that never arrived."""

    n_samples: int


Block = Float64 | Gap


@dataclass(frozen=True)
class Recording:
    """A file's signals. Each call of `blocks` reads them anew, a little at a time."""

    channels: list[Channel]
    rate_hz: float
    duration_s: float
    blocks: Callable[[], Iterator[Block]]
    start: datetime | None = None
    notices: list[str] = field(default_factory=list)
