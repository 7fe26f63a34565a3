import numpy as np

from transunet_bi.rockphysics.media import MINERALS
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, ShaleModel


def model(porosity, saturation=1.0, fractures=0.0, **minerals):
    solid = {name: np.atleast_1d(minerals.get(name, 0.0)) for name in MINERALS}
    rock = Composition(solid, np.atleast_1d(porosity), np.array([saturation]), fractures)
    return ShaleModel(rock, ShaleSettings(hydrocarbon="gas"))
