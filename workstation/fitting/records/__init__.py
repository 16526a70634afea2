"""What the columns and cells of a user's table mean, whether it came from a file or a DataFrame."""
