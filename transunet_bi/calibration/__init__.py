"""Well ties, wavelets and noise."""
