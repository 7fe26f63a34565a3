"""What a survey is: its grid, stacks, wells and horizons. No file format is known here."""
