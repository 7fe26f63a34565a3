"""All the curves of a well's LAS file, such as gamma ray, porosity or a facies code."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class WellCurve:
    """One curve of a well, with NaN in its gaps."""

    mnemonic: str
    """Its name in the LAS file."""
    unit: str
    """As a LAS file spells it, and empty where it has none."""
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class WellCurves:
    """A well's curves on one axis of depth. A well that was given as arrays has none."""

    depth: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """The measured depth of each sample, in metres."""
    by_mnemonic: Mapping[str, WellCurve] = field(default_factory=dict)
    """As the file has them, by their mnemonics in capitals."""
    by_meaning: Mapping[str, WellCurve] = field(default_factory=dict)
    """Those that rock physics knows, as `gamma_ray` or `porosity`: with fractions for per cent, and no wild values."""
    doubts: tuple[str, ...] = ()
    """Warnings of curves whose values do not fit the meaning of their mnemonic."""

    def only(self, kept: np.ndarray) -> "WellCurves":
        """The curves from the first `kept` sample to the last, with gaps at the others."""
        samples = np.flatnonzero(kept)
        span = slice(samples[0], samples[-1] + 1) if len(samples) else slice(0)

        def cut(curves: Mapping[str, WellCurve]) -> dict[str, WellCurve]:
            return {
                name: replace(curve, values=np.where(kept[span], curve.values[span], np.nan))
                for name, curve in curves.items()
            }

        return WellCurves(self.depth[span], cut(self.by_mnemonic), cut(self.by_meaning), self.doubts)

    def petrophysics(self, depth: np.ndarray) -> dict[str, np.ndarray]:
        """The curves `by_meaning` at these measured depths in metres, with NaN beyond their ends."""
        if not len(self.depth):
            return {}
        return {
            meaning: np.interp(depth, self.depth, curve.values, left=np.nan, right=np.nan)
            for meaning, curve in self.by_meaning.items()
        }
