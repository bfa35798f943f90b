"""What the PMUs send."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

# A data frame of IEEE C37.118.2 has SYNC, FRAMESIZE, IDCODE, SOC, FRACSEC and STAT, then its
# phasors, and then FREQ and DFREQ as floats, and CHK.
_FRAME_BYTES = 2 + 2 + 2 + 4 + 4 + 2 + 4 + 4 + 2
_PHASOR_BYTES = 8


@dataclass(frozen=True)
class Telemetry:
    rate: Decimal  # frames a second
    phasors: int = 1  # for each voltage or current

    def frame_bytes(self, currents: int) -> int:
        """Of one PMU, which also sends its bus's voltage."""
        return _FRAME_BYTES + _PHASOR_BYTES * self.phasors * (1 + currents)
