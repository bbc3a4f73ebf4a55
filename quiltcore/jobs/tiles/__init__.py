"""Make tileable, and sets of tiles that fit each other."""
