"""The canvas, the order of patches, and the loop that searches, chooses and cuts."""
