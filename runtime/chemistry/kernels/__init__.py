"""What each method needs to know of one network, as assignments in the IR."""
