"""What `install.py` does. Standard library only."""


class InstallError(Exception):
    """Something that the user can put right. The message says how."""
