"""Inverters that misbehave. They are here so that a Dask worker can import them."""

import os
import signal
from pathlib import Path

from transunet_bi.baselines.bayes import Bayes


class KillsItsWorkerOnce(Bayes):
    marker: Path

    def refitted(self, survey, prior_model):
        return None  # wells are left out in the main process, which must live

    def invert(self, block):
        if block.grid.first[0] > 10 and not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().invert(block)
