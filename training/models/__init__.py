"""The networks, as PyTorch modules. `src/network` runs the same in 8 bits."""
