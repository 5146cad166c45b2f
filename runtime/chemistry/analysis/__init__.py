"""What can be said of a network without following it in time."""
