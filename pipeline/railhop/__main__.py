from railhop.cli import app

app(prog_name="railhop")
