"""Age from a pigment: the assay, its calibration, and the ages that follow."""
