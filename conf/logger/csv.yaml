# The losses and the errors as RUN/csv/version_0/metrics.csv, beside the logs of TensorBoard.
# Add logger.tensorboard=false for the table alone.
csv: true
