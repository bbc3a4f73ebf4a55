"""The one engine: it lays patches on a canvas that knows which pixels are settled."""
