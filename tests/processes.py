import time


def wait_for(condition, patience=180):
    """Poll until the condition holds. The patience only keeps a fault from hanging the tests."""
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "the condition never came about"
        time.sleep(0.02)
