from cbpgraph._ext.cubes cimport BlockGraph
from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.tasks cimport Job
from cbpgraph._ext.weights cimport Weights

# The columns of Contraction.sums.
cdef enum:
    K, S, E, KK, KS, KE, SS, SE, EE, LL, LD, SUMS


cdef class Contraction(Job):
    cdef Circle circle
    cdef Weights weights
    cdef double reference, c0, c0_squared, c1, out_squared
    cdef double[:, ::1] sums

    cdef void add_blocking(self, double c0, double c1, double out_squared) noexcept nogil
    cdef void contract(self, BlockGraph graph) noexcept nogil


cdef Contraction contraction(Weights weights, runtime)
