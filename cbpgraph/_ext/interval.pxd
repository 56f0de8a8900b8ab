from cbpgraph._ext.scan cimport Scale, Scanner
from cbpgraph._ext.weights cimport Weights


cdef Scanner interval_scanner(Weights weights, Scale scale)
