"""The kinds of clip, by family: who plays what, and how it is recorded."""
