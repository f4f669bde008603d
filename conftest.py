import os

# nbval's kernels would inherit it, and then show no pictures.
os.environ.pop("MPLBACKEND", None)
