"""The jobs. Each checks its input, sets up a canvas, and hands it to the engine."""
