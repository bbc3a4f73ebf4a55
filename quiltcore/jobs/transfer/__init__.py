"""Transfer texture: redraw a picture out of a sample's pieces (Efros and Freeman 2001)."""
