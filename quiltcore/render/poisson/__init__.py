"""Level the tones at seams and around holes, in the gradient domain (Pérez et al. 2003)."""
