"""What was asked, reduced to the kernel, and models lifted back: one file for each pass."""
