"""Rock physics: the shale model of Zhao et al. (2024), and shear velocity where no log gives it.

Units are km/s, g/cm³, GPa and metres, and volumes are fractions. K is a bulk modulus, μ a shear modulus, M = K + 4μ/3
the P-wave modulus, and φ porosity. Start at `well`, which joins the parts, or at `shale`, which is the model.
"""
