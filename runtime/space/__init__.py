"""Chemistry in space, and its coupling to the membrane, as the engine runs them."""
