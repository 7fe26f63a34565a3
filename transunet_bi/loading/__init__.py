"""From a survey file and its files, or from arrays, to a `Survey`."""
