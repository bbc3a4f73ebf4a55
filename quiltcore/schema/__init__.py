"""Options, roles, limits and sheets, described without NumPy, so that GIMP's side can load them too."""
