"""Networks, shortest paths, spanning trees and the sets of paths that players choose from."""
