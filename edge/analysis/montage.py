"""Which differences between electrodes a set of channels can give, and how to form them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.channels import Channel
from edge.dsp.core import Float64, Mask
from edge.dsp.mix import RowMixer
from edge.errors import InputError

UNKNOWN_FRONTAL = "frontal"


@dataclass(frozen=True)
class Derivation:
    """A weighted sum of channels, given as (row, weight) terms."""

    name: str
    terms: tuple[tuple[int, float], ...]

    @property
    def rows(self) -> list[int]:
        return [row for row, _ in self.terms]


class Montage:
    """The channels that have a position, as a graph: each joins its electrode to its reference.

    A difference of two electrodes is the sum along a path, so referential, ear-referenced and
    ready-made bipolar recordings need no separate treatment. `inputs` says which of the given
    channels each row of `channels` is.
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.notices: list[str] = []
        self.inputs: list[int] = []
        self.channels: list[Channel] = []
        for index, channel in enumerate(channels):
            if channel.electrode is None:
                continue
            if any(channel.name == earlier.name for earlier in self.channels):
                self.notices.append(f"{channel.name} appears more than once. The first is used.")
                continue
            self.inputs.append(index)
            self.channels.append(channel)
        if not self.channels:
            self._adopt_only_channel(channels)

    def _adopt_only_channel(self, channels: Sequence[Channel]) -> None:
        self.inputs = [index for index, channel in enumerate(channels) if channel.may_be_eeg]
        if len(self.inputs) != 1:
            labels = ", ".join(repr(channel.label) for channel in channels[:8])
            more = ", ..." if len(channels) > 8 else ""
            raise InputError(
                f"No channel is named for an electrode position (found {labels}{more}). "
                f"Name all {len(channels)} in order with --channels, such as Fp1,Fp2,F7,F8,-."
            )
        channel = channels[self.inputs[0]]
        self.channels = [replace(channel, electrode=UNKNOWN_FRONTAL)]
        self.notices.append(
            f"Channel {channel.label!r} has no known position. "
            "It is taken as one frontal derivation."
        )

    def as_recorded(self, row: int) -> Derivation:
        return Derivation(self.channels[row].name, ((row, 1.0),))

    def difference(self, electrode: str, other: str) -> Derivation | None:
        """`electrode` minus `other` over the fewest channels, or None if no channels join them."""
        paths: dict[str | None, tuple[tuple[int, float], ...]] = {electrode: ()}
        frontier = deque[str | None]([electrode])
        while frontier and other not in paths:
            site = frontier.popleft()
            for row, channel in enumerate(self.channels):
                ends = channel.electrode, channel.reference
                for start, end, sign in ((ends[0], ends[1], 1.0), (ends[1], ends[0], -1.0)):
                    if start == site and end not in paths:
                        paths[end] = (*paths[site], (row, sign))
                        frontier.append(end)
        return Derivation(f"{electrode}-{other}", paths[other]) if other in paths else None


def weight_matrix(derivations: Sequence[Derivation], n_channels: int) -> Float64:
    weights = np.zeros((len(derivations), n_channels))
    for index, derivation in enumerate(derivations):
        for row, weight in derivation.terms:
            weights[index, row] += weight
    return weights


class Mixer(RowMixer):
    """Forms derivations from (channels, samples) blocks. `uses` is (derivations, channels).

    Missing samples count as zero; the caller leaves out what depends on them.
    """

    def __init__(self, derivations: Sequence[Derivation], n_channels: int) -> None:
        weights = weight_matrix(derivations, n_channels)
        super().__init__(weights)
        self.uses: Mask = weights != 0
