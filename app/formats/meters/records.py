"""A file's numbers, as they are parked on disk to be taken back a few meters at a time.

Pairing import with export, or one running total with the next, needs all of a meter's numbers,
and a file may hold them in any order. This way memory follows the largest meter, not the file.
"""

import numpy as np
from numpy.typing import NDArray

RECORD = np.dtype(
    [("series", "i4"), ("row", "i4"), ("time", "i8"), ("seconds", "i4"), ("value", "f8")]
)

Ints = NDArray[np.int64]
