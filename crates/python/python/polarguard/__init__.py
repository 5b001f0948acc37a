"""Short polar codes that know when they are wrong.

>>> import polarguard as pg
>>> code = pg.Code(n=32, k=4, crc="nr-crc6", construction="nr")
>>> llrs = 2.0 - 4.0 * code.encode([1, 0, 1, 1])
>>> pg.Decoder(code, list_size=8).decode(llrs).message
array([1, 0, 1, 1], dtype=uint8)

An LLR is ln P(0)/P(1). Keyword arguments are the keys of a config.
"""

from ._code import Code, spectrum
from ._core import VERSION as __version__
from ._core import set_threads
from ._decoder import Candidates, Decoded, Decoder
from ._devices import Channel, DeletionDecoded, DeletionDecoder, Harq, HarqReceived
from ._experiments import bound, deletion, design, error_rates, harq, load, run, snr_threshold
from ._plot import plot
from ._warnings import PolarguardWarning

__all__ = [
    "Candidates",
    "Channel",
    "Code",
    "Decoded",
    "Decoder",
    "DeletionDecoded",
    "DeletionDecoder",
    "Harq",
    "HarqReceived",
    "PolarguardWarning",
    "__version__",
    "bound",
    "deletion",
    "design",
    "error_rates",
    "harq",
    "load",
    "plot",
    "run",
    "set_threads",
    "snr_threshold",
    "spectrum",
]
