"""How good a result is: one evaluator for the report, `compare` and training."""
