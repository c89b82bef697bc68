"""The `import` commands: outside formats to scenario tables."""

import typer

app = typer.Typer(no_args_is_help=True, help="Turn public data into a scenario or its profiles.")
