"""Steps that improve the policies while the arcs stay fixed."""
