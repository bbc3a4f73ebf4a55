"""The rules that rank good matches, and the draw among them."""
