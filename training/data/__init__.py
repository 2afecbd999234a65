"""Training data: rendered clips, the engine's frames of them, labels and batches."""
