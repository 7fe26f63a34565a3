"""From the files in conf/ and a user's settings to checked options, for the command line and for Python alike."""
