"""What all widgets share, and sliders over any picture."""
