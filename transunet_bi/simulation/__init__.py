"""Realisations: rocks that are all as likely, given a result, its error bars and the wells."""
