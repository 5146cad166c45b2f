"""The native time loop and the memory that it works on."""
