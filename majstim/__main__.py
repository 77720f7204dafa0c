"""Lets `python -m majstim` run the command line."""

from majstim.cli import main

if __name__ == "__main__":
    main(prog_name="majstim")
