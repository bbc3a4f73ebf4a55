"""What is measured or corrected before quilting."""
