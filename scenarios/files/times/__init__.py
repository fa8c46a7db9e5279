"""Reading columns of dates and times.

`written` finds the format of times written as text, with `layouts` and `parts`. `formats` reads
numbers, and formats that the scenario names. `grouping` divides times into periods.
"""
