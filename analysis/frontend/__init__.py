"""The result objects that users hold: data that can also draw and save itself."""
