"""From a scenario file to a game that is ready to play.

`files` parses bytes, `schema` checks a scenario's keys, and `assembly` builds networks, players,
protocols and events from them. `scenario.Scenario` ties these together. `loading` reads one, and
`export` writes one that replays a run.
"""
