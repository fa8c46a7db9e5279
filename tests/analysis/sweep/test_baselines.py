"""Sweeps over a key that only some of the protocols have."""

import pytest

import costshare


@pytest.mark.slow
@pytest.mark.draws
def test_a_protocol_that_lacks_a_varied_key_is_a_baseline():
    grid = {"protocol.kind": ["predicted-terminals", "ordered"], "protocol.noise.move": [0, 1]}
    result = costshare.sweep("diamond", {"sweep.vary": grid}, workers=0, out="out")
    assert result.labels == [
        "predicted-terminals, move 0",
        "predicted-terminals, move 1",
        "ordered",
    ]
    with pytest.raises(costshare.InputError, match="unknown key"):
        costshare.sweep("diamond", {"sweep.vary": grid | {"protocol.nois": [1]}}, workers=0)
