"""Folders of results: formats, migrations, locks and atomic writes."""
