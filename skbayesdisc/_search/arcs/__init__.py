"""Steps that improve the arcs while all policies stay fixed."""
