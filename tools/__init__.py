"""What contributors run: the gallery, the packages, and the tests on other platforms."""
