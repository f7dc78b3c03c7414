"""Response to a recorded base acceleration."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from fefat.arrays import Complexes, Floats, blocks
from fefat.damage.counted import CountedResponse
from fefat.damage.response import Lines
from fefat.dynamics.series import Series, check_size, decay_time, modal_series
from fefat.dynamics.tracking import dominant_mode
from fefat.errors import warn
from fefat.fatigue.sn import SNCurve
from fefat.loads.history import HistoryLoad
from fefat.units import MPA


class HistoryResponse(CountedResponse[HistoryLoad]):
    """The part starts at rest under the record's first value, and rings out under its last."""

    @property
    def passes(self) -> float:  # type: ignore[override]
        return self.load.repeats

    @functools.cached_property
    def offset(self) -> Floats:
        """The record's steady part, such as gravity.

        It becomes a mean stress. Left in, it would make signed von Mises stress leap from plus to
        minus its own size at every small cycle across it.
        """
        return np.median(self.load.acceleration, axis=0)

    @property
    def pull(self) -> Floats:
        return super().pull - self.offset @ np.array(self.load.directions)

    def spectrum(self) -> Iterator[Lines]:
        record = self.load.acceleration
        amplitudes = np.sqrt(2) * scipy.fft.rfft(record, axis=0, norm="forward")
        amplitudes[0] = 0
        frequencies = scipy.fft.rfftfreq(len(record), 1 / self.load.sample_rate)
        return (self.driven(frequencies[p], amplitudes[p]) for p in blocks(len(amplitudes), 20_000))

    def simulate(self) -> Series:
        record, rate = self.load.acceleration - self.offset, self.load.sample_rate
        rest = int(decay_time(self.modal, self.damping) * rate) + 32
        check_size(3 * rest * len(self.modal.omega))
        # The transform is periodic, so the last value eases back to the first, and waits there.
        length = scipy.fft.next_fast_len(len(record) + 3 * rest, real=True)
        way = np.clip(np.arange(length - len(record)) / rest - 1, 0, 1)[:, None]
        ease = record[-1] + (record[0] - record[-1]) * (1 - np.cos(np.pi * way)) / 2
        inputs = scipy.fft.rfft(np.vstack([record, ease]), axis=0, norm="forward")
        if length % 2 == 0:
            inputs[-1] /= 2  # The last line stands for itself and its mirror image.
        frequencies = scipy.fft.rfftfreq(length, 1 / rate)

        def amplitudes(part: slice) -> Complexes:
            return self.driven(frequencies[part], inputs[part]).modal

        series = modal_series(self.modal, len(inputs), amplitudes, self.fineness)
        kept = int(series.values.shape[1] * (len(record) + rest) / length)
        return Series(series.basis, series.values[:, : max(kept, 3)])

    def details(self, point: int, sn: SNCurve) -> dict[str, Any]:
        mode = dominant_mode(self.modal, self.load.directions, (0, np.inf))
        if (frequency := self.modal.frequencies[mode]) > self.load.sample_rate / 2:
            warn(
                f"A record sampled at {self.load.sample_rate:g} Hz holds nothing at the main "
                f"resonance, {frequency:.0f} Hz. Any real vibration there is missing from the life."
            )
        cycles = self.cycles(point)
        return {
            "residue": self.fatigue.residue,
            "largest_range_mpa": float(cycles.range.max(initial=0) / MPA),
        }
