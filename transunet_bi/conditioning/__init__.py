"""What is done to stacks and logs before they are compared."""
