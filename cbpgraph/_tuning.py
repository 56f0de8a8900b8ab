"""Every calibrated number, with its reason and the benchmark that sets it.

Numbers that only bound a cost, and change a result by no more than sampling does, stand beside
their code.
"""

# The dependence ###################################################################################

# The prior chance that noise is white. Less loses short segments, whose few blocks must be single
# rows (benchmarks/segmentation.py); more overlooks faint dependence (benchmarks/calibration.py).
WHITE_PRIOR = 0.5


# The search #######################################################################################


# The test #########################################################################################


# The baseline #####################################################################################
