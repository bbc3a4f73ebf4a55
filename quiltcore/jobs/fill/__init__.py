"""Fill: exemplar-based inpainting, of holes and beyond a picture's edges."""
