"""Starting the worker, and talking to it. Standard library only: the installer uses it too."""
