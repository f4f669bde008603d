"""Where things lie on S_r, whatever draws them."""
