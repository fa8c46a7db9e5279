"""Networks, shortest paths and spanning trees."""
