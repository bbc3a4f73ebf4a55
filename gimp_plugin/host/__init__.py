"""GIMP's side of pixels: reading layers, placing results, and naming them."""
