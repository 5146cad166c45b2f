"""`python -m ranvier` is the `ranvier` command."""

from ranvier._cli import main

main()
