"""The methods, one to a folder. `catalogue.py` lists them, and `method.py` says what each must declare."""
