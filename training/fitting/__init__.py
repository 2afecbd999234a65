"""The losses, the optimiser, and the loop that fits each network."""
