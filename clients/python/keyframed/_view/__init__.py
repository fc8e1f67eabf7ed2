"""Figures of skills and plans, drawn with Matplotlib. They need no browser and no network."""
