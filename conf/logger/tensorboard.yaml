# The losses, the errors at the wells and figures of the logs: `tensorboard --logdir RUN`.
tensorboard: true
csv: false
