"""The cost of every position in the sample, by FFT."""
