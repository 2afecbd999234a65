"""A seeded renderer of labelled performances."""
