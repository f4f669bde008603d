"""What every stage shares: argument checks, result cards, progress bars and sweeps."""
