"""The built-in protocols. The registry takes in every module here."""
