"""Go over a finished map, and make whole the elements that its seams have cut."""
