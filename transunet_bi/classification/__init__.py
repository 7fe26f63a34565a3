"""Rock types and other logs, predicted from a finished result and tested at wells that had no part in the fit."""
