"""From the map that the engine makes to pixels."""
