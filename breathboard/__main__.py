from breathboard.cli import main

main(prog_name="breathboard")
