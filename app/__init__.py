"""feedermarket: the service that an energy-sharing community runs its market on."""

import os

# The clearing's matrices are small, and on a busy machine BLAS's threads wait for each other far
# longer than one thread takes. This must be set before numpy is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
