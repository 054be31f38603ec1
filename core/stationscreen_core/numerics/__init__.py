"""What kernels are made of: vector lanes, batches, compiling and random streams."""
