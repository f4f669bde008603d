"""What a Report gives: regions, bounds under disturbances, Lyapunov functions and cycles."""
