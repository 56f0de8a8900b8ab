cpdef double log_subset_tail(const double[::1] x, Py_ssize_t size, double total) noexcept nogil
