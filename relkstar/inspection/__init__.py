"""Reading a stored tableau. Nothing here imports the searches."""
