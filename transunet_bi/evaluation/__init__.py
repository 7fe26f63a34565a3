"""How good a result is: scores at wells, cross-validation, calibrated error bars, sweet spots and the verdict."""
